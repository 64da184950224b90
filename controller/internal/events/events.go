// Package events turns the controller's state into alarms, and its changes into
// events. It knows no HTTP, and changes nothing.
//
// Nothing is queued. Each reader is told how the present differs from what it saw
// last, so a slow one misses the states in between and holds up nobody.
package events

import (
	"reflect"
	"sync"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
)

// A Source is the state that is watched: a lightpath.Service.
type Source interface {
	Changed() <-chan struct{}
	Network() lightpath.Network
	List() []lightpath.Status
}

// A Snapshot is shared between readers, who must not change it.
type Snapshot struct {
	Network    lightpath.Network
	Lightpaths []lightpath.Status
	Alarms     []Alarm
	// Stale is closed once something has changed.
	Stale <-chan struct{}
}

// A Feed reads its Source once for each change, however many readers it has.
type Feed struct {
	source Source
	mu     sync.Mutex
	latest *Snapshot
}

// NewFeed returns the Feed of s.
func NewFeed(s Source) *Feed { return &Feed{source: s} }

// Snapshot returns the present state.
func (f *Feed) Snapshot() *Snapshot {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.latest == nil || closed(f.latest.Stale) {
		s := &Snapshot{Stale: f.source.Changed()} // First, so that no change slips by.
		s.Network, s.Lightpaths = f.source.Network(), f.source.List()
		s.Alarms = alarms(s.Network, s.Lightpaths)
		f.latest = s
	}
	return f.latest
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// An Event is one difference between two snapshots.
type Event struct {
	Name string
	Data any
}

// Since returns the events that bring a reader from old to s. If old is nil they
// describe everything, and end with "synced".
func (s *Snapshot) Since(old *Snapshot) (events []Event) {
	add := func(name string, data any) { events = append(events, Event{name, data}) }
	first := old == nil
	if first {
		old = &Snapshot{}
	}
	if first || !reflect.DeepEqual(old.Network, s.Network) {
		add("topology", s.Network)
	}
	changed, removed := diff(old.Lightpaths, s.Lightpaths, func(lp lightpath.Status) string { return lp.ID })
	for _, lp := range removed {
		add("lightpath-removed", map[string]string{"id": lp.ID})
	}
	for _, lp := range changed {
		add("lightpath", lp)
	}
	raised, cleared := diff(old.Alarms, s.Alarms, func(a Alarm) string { return a.ID })
	for _, a := range cleared {
		a.Cleared = true
		add("alarm", a)
	}
	for _, a := range raised {
		add("alarm", a)
	}
	if first {
		add("synced", struct{}{})
	}
	return events
}

// diff returns what is new or different in now, and what is only in old.
func diff[T any](old, now []T, id func(T) string) (changed, gone []T) {
	unmatched := make(map[string]T, len(old))
	for _, v := range old {
		unmatched[id(v)] = v
	}
	for _, v := range now {
		if was, ok := unmatched[id(v)]; !ok || !reflect.DeepEqual(was, v) {
			changed = append(changed, v)
		}
		delete(unmatched, id(v))
	}
	for _, v := range old {
		if _, ok := unmatched[id(v)]; ok {
			gone = append(gone, v)
		}
	}
	return changed, gone
}
