package fabric

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// Why a change failed, beside the errors of portemu.Node.Check and
// dialect.ErrUnsupported.
var (
	ErrUnreachable = errors.New("the device is unreachable")
	ErrClash       = errors.New("already in use")
	ErrLocked      = errors.New("administratively down")
	ErrNotOurs     = errors.New("not a circuit of this agent")
	ErrRefused     = errors.New("the device refused")
	ErrUnsettled   = errors.New("the device did not confirm")
)

// A Change is what a face wants done.
//
// One that adds anything is made wholly or not at all: removals go first, and
// are put back if an addition fails. One that only removes goes as far as it
// can, unless Together is set.
type Change struct {
	Remove []optical.CrossConnect
	// Add may restate a circuit of the same owner, which only replaces its record.
	Add      []Circuit
	Together bool

	// Lock takes spectrum that carries nothing out of service; Unlock undoes it.
	Lock, Unlock []Lock

	// OnCommit, if set, is called as the change enters the state, so that a face
	// can change state of its own in the same step. The rules of a Watcher apply.
	OnCommit func(*State)
}

// A Plan works out a change from the state as it is when its turn comes. It may
// be called more than once, under the same rules as a View.
type Plan func(*State) (Change, error)

// Change makes the change that plan returns, on behalf of who, and returns nil
// only if the device has confirmed all of it. ctx bounds the wait for a turn;
// a change that has begun runs to its end.
func (f *Fabric) Change(ctx context.Context, who string, plan Plan) error {
	err := f.change(ctx, who, Deleted, plan)
	f.noteRefusal(who, err)
	return err
}

func (f *Fabric) change(ctx context.Context, who string, why Reason, plan Plan) error {
	if err := f.takeTurn(ctx); err != nil {
		return err
	}
	defer f.endTurn()
	defer f.doubts.strikeOff(f.account.get().Username) // Or a burst would overflow the lists.
	ctx = context.WithoutCancel(ctx)

	if c, _ := f.health.get(); c.circuits != nil {
		if err := f.reconcile(ctx); err != nil {
			return err
		}
	}
	j, err := f.prepare(who, plan)
	if err == nil {
		if err := j.checkRestated(ctx); err != nil {
			return err
		}
	}
	if f.mustLookAgain(j, err) {
		if err := f.reconcile(ctx); err != nil {
			return err
		}
		j, err = f.prepare(who, plan)
	}
	if err != nil {
		return err
	}
	if f.cfg.ReadOnly {
		return j.rehearse(ctx)
	}
	if err := j.displaceTones(ctx); err != nil {
		return err
	}
	err = j.run(ctx, why)
	// The cause of a refusal may be a circuit that the table lacks. Whoever asked
	// should see it before they see the error, so that they can go round it.
	if len(j.add) > 0 && errors.Is(err, ErrRefused) && f.reconcile(ctx) == nil {
		if _, clash := f.prepare(who, plan); errors.Is(clash, ErrClash) {
			return fmt.Errorf("%w: %w", clash, err)
		}
	}
	return err
}

// mustLookAgain reports whether the table is too old for what prepare made of it.
func (f *Fabric) mustLookAgain(j *job, refusal error) bool {
	// A device that announces no changes may have a circuit that the table lacks,
	// and some hand its ports to whoever asks next.
	if refusal == nil && len(j.add) > 0 && !f.device.Dialect().AnnouncesChanges() {
		return true
	}
	// Otherwise the device checks what is sent to it. An answer from the table alone
	// needs a table that nobody has cast doubt on.
	return (refusal != nil || len(j.restate) > 0) && f.doubts.any(f.account.get().Username)
}

// takeTurn waits, first come first served, unless the device is or becomes
// unreachable.
func (f *Fabric) takeTurn(ctx context.Context) error {
	for ctx.Err() == nil {
		c, changed := f.health.get()
		if c.login != nil {
			return f.unreachable(c.login)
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
	return ctx.Err()
}

func (f *Fabric) endTurn() { <-f.turn }

// prepare turns a plan into a job, or says why the device would not take it.
func (f *Fabric) prepare(who string, plan Plan) (*job, error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	s := &f.state
	change, err := plan(s)
	if err != nil {
		return nil, err
	}
	j := &job{Fabric: f, who: who, together: change.Together, lock: change.Lock, unlock: change.Unlock, onCommit: change.OnCommit}

	leaving := map[*Circuit]bool{}
	for _, x := range change.Remove {
		c := s.Circuit(x)
		if c == nil {
			return nil, fmt.Errorf("%v: %w", x, ErrNotOurs)
		}
		if !leaving[c] {
			leaving[c] = true
			j.remove = append(j.remove, c)
		}
	}

	var taken []dialect.Hold
	for _, c := range change.Add {
		c.CrossConnect = c.Canonical()
		if old := s.own[c.CrossConnect]; old != nil && old.Owner == c.Owner && !leaving[old] {
			j.restate = append(j.restate, c)
			continue
		}
		if err := s.node.Check(c.CrossConnect); err != nil {
			return nil, err
		}
		if _, err := f.device.Connect(c.CrossConnect, f.mark(c.Owner)); err != nil {
			return nil, err
		}
		for _, h := range holdsOf(c.CrossConnect) {
			if err := s.checkFree(h, leaving, taken); err != nil {
				return nil, err
			}
		}
		taken = append(taken, holdsOf(c.CrossConnect)...)
		j.add = append(j.add, c)
	}
	return j, s.checkLocks(change)
}

// checkFree reports why h cannot be had, once the leaving circuits are gone and
// the same change has taken its other holds.
func (s *State) checkFree(h dialect.Hold, leaving map[*Circuit]bool, taken []dialect.Hold) error {
	if s.Locked(h.Port, h.Slice) {
		return fmt.Errorf("%s is %w", s.describe(h.Port, h.Slice), ErrLocked)
	}
	for by := range s.Holders(h.Port, h.Out, h.Slice) {
		if !leaving[by.Circuit] {
			return s.clash(h.Port, h.Slice, by)
		}
	}
	if slices.ContainsFunc(taken, func(t dialect.Hold) bool {
		return t.Port == h.Port && t.Out == h.Out && t.Slice.Overlaps(s.footprint(h.Port, h.Slice))
	}) {
		return fmt.Errorf("%s is %w by another part of the same request", s.describe(h.Port, h.Slice), ErrClash)
	}
	return nil
}

// checkLocks refuses to call a port down while it carries light, or a channel up
// while its whole port is down.
func (s *State) checkLocks(c Change) error {
	for _, l := range c.Lock {
		for by := range s.Users(l.Port, l.Slice) {
			return s.clash(l.Port, l.Slice, by)
		}
	}
	for _, l := range c.Unlock {
		if whole := (Lock{l.Port, optical.WholeBand()}); l != whole && s.locks[whole] {
			return fmt.Errorf("%s is %w", s.describe(whole.Port, whole.Slice), ErrLocked)
		}
	}
	return nil
}

func (s *State) clash(port uint32, slice optical.Slice, by Holder) error {
	if by.Circuit != nil {
		return fmt.Errorf("%s is %w by %v", s.describe(port, slice), ErrClash, by.Circuit.CrossConnect)
	}
	return fmt.Errorf("%s is %w by the foreign circuit %s,%s (%q)",
		s.describe(port, slice), ErrClash, by.Foreign.From, by.Foreign.To, by.Foreign.Label)
}

func (s *State) describe(port uint32, slice optical.Slice) string {
	p, _ := s.node.Port(port)
	if s.footprint(port, slice) == optical.WholeBand() {
		return fmt.Sprintf("port %d (%s)", port, p.Name)
	}
	return fmt.Sprintf("%v on port %d (%s)", slice, port, p.Name)
}
