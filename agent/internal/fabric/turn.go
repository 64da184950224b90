package fabric

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/roadmd/roadmd/tl1/dialect"
)

// takeTurn waits until the caller has the device and the table to itself.
func (f *Fabric) takeTurn(ctx context.Context) error {
	if err := f.joinQueue(ctx); err != nil {
		return err
	}
	err := f.await(ctx, f.flight.empty)
	if err != nil {
		f.endTurn()
	}
	return err
}

func (f *Fabric) endTurn() { <-f.turn }

// takeLastTurn is takeTurn for a shutdown. It waits even for a device that is
// unreachable, since a change that is half made may yet be finished.
func (f *Fabric) takeLastTurn() bool {
	late := time.After(shutdownGrace)
	select {
	case f.turn <- struct{}{}:
	case <-late:
		return false
	}
	for !f.flight.empty() {
		select {
		case <-f.flight.moved:
		case <-late:
			return false
		}
	}
	return true
}

// joinQueue waits for the turn, first come first served, unless the device is or
// becomes unreachable. Jobs that earlier holders began may still be in flight.
func (f *Fabric) joinQueue(ctx context.Context) error {
	for {
		changed, err := f.usable(ctx)
		if err != nil {
			return err
		}
		select {
		case f.turn <- struct{}{}:
			return nil
		case <-changed:
		case <-ctx.Done():
		case <-f.stopped:
			return f.unreachable(context.Canceled)
		}
	}
}

// await is for the holder of the turn. It waits until the flight meets a
// condition, and gives up as joinQueue does.
func (f *Fabric) await(ctx context.Context, met func() bool) error {
	for {
		changed, err := f.usable(ctx)
		if err != nil || met() {
			return err
		}
		select {
		case <-f.flight.moved:
		case <-changed:
		case <-ctx.Done():
		case <-f.stopped:
			return f.unreachable(context.Canceled)
		}
	}
}

// usable says why it is no use to wait, or returns when to ask again.
func (f *Fabric) usable(ctx context.Context) (<-chan struct{}, error) {
	c, changed := f.health.get()
	if ctx.Err() == nil && c.login != nil {
		return nil, f.unreachable(c.login)
	}
	return changed, ctx.Err()
}

// maxFlight bounds the jobs in flight, those that wait only for the disk included.
const maxFlight = 64

// A flight is the jobs that run on after their callers have passed on the turn.
// No two of them claim the same spectrum. Only the holder of the turn adds one.
type flight struct {
	slots int    // How many commands the device takes at once.
	moved signal // A job has left, or has given up its slot.

	mu      sync.Mutex
	members []*member
	sending int
}

type member struct {
	claims  []dialect.Hold
	sending bool
}

func (fl *flight) empty() bool {
	fl.mu.Lock()
	defer fl.mu.Unlock()
	return len(fl.members) == 0
}

func (fl *flight) hasRoom() bool {
	fl.mu.Lock()
	defer fl.mu.Unlock()
	return fl.sending < fl.slots && len(fl.members) < maxFlight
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
	m := &member{claims: claims, sending: true}
	fl.members = append(fl.members, m)
	fl.sending++
	return m
}

// freeSlot lets the next job at the device while this one waits for the disk.
func (fl *flight) freeSlot(m *member) {
	fl.mu.Lock()
	defer fl.mu.Unlock()
	if m.sending {
		m.sending = false
		fl.sending--
		fl.moved.send()
	}
}

func (fl *flight) leave(m *member) {
	fl.freeSlot(m)
	fl.mu.Lock()
	defer fl.mu.Unlock()
	fl.members = slices.DeleteFunc(fl.members, func(other *member) bool { return other == m })
	fl.moved.send()
}
