package portemu

import (
	"slices"
	"time"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// Darkness says which spectrum of each port is shown as down. It follows the
// alarms, but no faster than its two times allow, so that a flapping fiber is one
// failure. The zero value follows at once. It is not safe for concurrent use.
type Darkness struct {
	// HoldOff is how long spectrum must be alarmed before it is shown down, and
	// Soak how long it must be clear before it is shown up again.
	HoldOff, Soak time.Duration

	causes map[place]map[alarmKey]bool
	shown  map[uint32][]optical.Slice
	due    map[place]time.Time // Where what is shown differs from the alarms.
}

type place struct {
	port  uint32
	slice optical.Slice
}

// Take notes a raise or a clear. It shows at the first Advance that is late enough.
func (d *Darkness) Take(a dialect.Alarm, now time.Time) {
	if a.Dark == (optical.Slice{}) {
		return
	}
	if d.causes == nil {
		d.causes, d.shown, d.due = map[place]map[alarmKey]bool{}, map[uint32][]optical.Slice{}, map[place]time.Time{}
	}
	at := place{a.Port, a.Dark}
	if d.causes[at] == nil {
		d.causes[at] = map[alarmKey]bool{}
	}
	d.causes[at][keyOf(a)] = true
	if a.Cleared {
		delete(d.causes[at], keyOf(a))
	}
	alarmed, wait := len(d.causes[at]) > 0, d.HoldOff
	if !alarmed {
		delete(d.causes, at)
		wait = d.Soak
	}
	if _, waiting := d.due[at]; alarmed == slices.Contains(d.shown[at.port], at.slice) {
		delete(d.due, at)
	} else if !waiting {
		d.due[at] = now.Add(wait)
	}
}

// Advance makes the changes that are due, and returns their ports.
func (d *Darkness) Advance(now time.Time) (ports []uint32) {
	for at, due := range d.due {
		if due.After(now) {
			continue
		}
		delete(d.due, at)
		if d.causes[at] != nil {
			d.shown[at.port] = append(d.shown[at.port], at.slice)
		} else {
			d.shown[at.port] = slices.DeleteFunc(d.shown[at.port], func(s optical.Slice) bool { return s == at.slice })
		}
		ports = append(ports, at.port)
	}
	return ports
}

// Next returns when a change is next due, or the zero time if none is.
func (d *Darkness) Next() (next time.Time) {
	for _, due := range d.due {
		if next.IsZero() || due.Before(next) {
			next = due
		}
	}
	return next
}

// Of returns the spectrum of a port that is shown as down, in no order. It is
// valid until the next Advance.
func (d *Darkness) Of(port uint32) []optical.Slice { return d.shown[port] }
