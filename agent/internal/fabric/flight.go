package fabric

import (
	"slices"
	"sync"

	"github.com/roadmd/roadmd/tl1/dialect"
)

// maxFlight bounds the jobs in flight, those that wait only for the disk included.
const maxFlight = 128

// A flight is the jobs that run on after their callers have passed on the turn.
// No two of them claim the same spectrum. Only the holder of the turn adds one.
//
// Each needs one of the device's slots for its commands.
type flight struct {
	slots int
	spare int    // How many may wait for a slot, to be ready the moment that the device is.
	moved signal // A job has left, or has given up its slot.

	mu      sync.Mutex
	members []*member
	line    []*member // Those that have a slot, and then any that waits for one.
}

type member struct {
	claims []dialect.Hold
	slot   chan struct{} // Closed once it has one.
}

func newFlight(d *dialect.Dialect) flight {
	// Without labels, the record of a job that waits would claim any circuit that
	// somebody made in its place meanwhile.
	spare := 0
	if d.Labelled() {
		spare = 1
	}
	return flight{slots: d.Outstanding(), spare: spare, moved: newSignal()}
}

func (fl *flight) empty() bool {
	fl.mu.Lock()
	defer fl.mu.Unlock()
	return len(fl.members) == 0
}

func (fl *flight) hasRoom() bool {
	fl.mu.Lock()
	defer fl.mu.Unlock()
	return len(fl.line) < fl.slots+fl.spare && len(fl.members) < maxFlight
}

// claimed appends what the jobs in flight claim.
func (fl *flight) claimed(to []dialect.Hold) []dialect.Hold {
	fl.mu.Lock()
	defer fl.mu.Unlock()
	for _, m := range fl.members {
		to = append(to, m.claims...)
	}
	return to
}

func (fl *flight) join(claims []dialect.Hold) *member {
	fl.mu.Lock()
	defer fl.mu.Unlock()
	m := &member{claims, make(chan struct{})}
	fl.members, fl.line = append(fl.members, m), append(fl.line, m)
	if len(fl.line) <= fl.slots {
		close(m.slot)
	}
	return m
}

// leaveLine lets the next job at the device while this one waits for the disk.
func (fl *flight) leaveLine(m *member) {
	fl.mu.Lock()
	defer fl.mu.Unlock()
	i := slices.Index(fl.line, m)
	if i < 0 {
		return
	}
	fl.moved.send()
	if fl.line = slices.Delete(fl.line, i, i+1); i < fl.slots && len(fl.line) >= fl.slots {
		close(fl.line[fl.slots-1].slot)
	}
}

func (fl *flight) leave(m *member) {
	fl.leaveLine(m)
	fl.mu.Lock()
	defer fl.mu.Unlock()
	fl.members = slices.DeleteFunc(fl.members, func(other *member) bool { return other == m })
	fl.moved.send()
}
