package fabric

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
)

// errPending stands for a step that has not been tried yet.
var errPending = errors.New("not yet read since logging in")

var errConnecting = errors.New("still connecting")

// A condition says what stands between the agent and its device. Each field is
// nil when that part works.
type condition struct{ login, circuits, alarms error }

// health holds the condition, and wakes those who wait on it.
type health struct {
	mu      sync.Mutex
	now     condition
	changed chan struct{}
}

func newHealth() health {
	return health{now: condition{login: errConnecting}, changed: make(chan struct{})}
}

// get returns the condition and a channel that closes at its next edit.
func (h *health) get() (condition, <-chan struct{}) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.now, h.changed
}

// set edits the condition, and reports whether it now reads differently, so that
// a fault that repeats is logged once.
func (h *health) set(edit func(*condition)) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	old := h.now
	edit(&h.now)
	if old == (condition{}) && h.now == old {
		return false
	}
	close(h.changed)
	h.changed = make(chan struct{})
	return old.String() != h.now.String()
}

func (c condition) String() string { return fmt.Sprintf("%v; %v; %v", c.login, c.circuits, c.alarms) }

// Ready returns nil if the agent is logged in and has read the device's circuits
// and alarms, and otherwise why not.
func (f *Fabric) Ready() error {
	switch c, _ := f.health.get(); {
	case c.login != nil:
		return f.unreachable(c.login)
	case c.circuits != nil:
		return fmt.Errorf("circuits of %s: %w", f.cfg.Address, c.circuits)
	case c.alarms != nil:
		return fmt.Errorf("alarms of %s: %w", f.cfg.Address, c.alarms)
	}
	return nil
}

func (f *Fabric) unreachable(why error) error {
	return fmt.Errorf("%w at %s: %w", ErrUnreachable, f.cfg.Address, why)
}

// WaitTried returns once the first attempt to log in and read the device has
// ended, well or not. Faces wait for it, so that a controller's first sight of
// a healthy device is the true one.
func (f *Fabric) WaitTried(ctx context.Context) error {
	return f.wait(ctx, func(c condition) bool {
		if c.login != nil {
			return !errors.Is(c.login, errConnecting)
		}
		return !errors.Is(c.circuits, errPending) && !errors.Is(c.alarms, errPending)
	})
}

// WaitKnown returns once WaitTried would, and State.Known is true.
func (f *Fabric) WaitKnown(ctx context.Context) error {
	return cmp.Or(f.wait(ctx, func(condition) (known bool) {
		f.View(func(s *State) { known = s.known })
		return known
	}), f.WaitTried(ctx))
}

func (f *Fabric) wait(ctx context.Context, met func(condition) bool) error {
	for {
		c, changed := f.health.get()
		if met(c) {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
