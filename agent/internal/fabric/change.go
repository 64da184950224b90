package fabric

import (
	"context"
	"errors"
	"fmt"

	"github.com/roadmd/roadmd/optical"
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
// are put back if an addition fails; see ErrNotUndone. One that only removes goes
// as far as it can, unless Together is set.
type Change struct {
	// Remove may name one of State.Missing, which is then removed should it turn up.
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
	f.lull.enter()
	defer f.lull.leave()
	err := f.change(ctx, who, Deleted, plan)
	f.noteRefusal(who, err)
	return err
}

func (f *Fabric) change(ctx context.Context, who string, why Reason, plan Plan) error {
	if err := f.takeTurn(ctx); err != nil {
		return err
	}
	defer f.endTurn()
	return f.changeAlone(ctx, who, why, plan)
}

// changeAlone makes a change of any kind. The caller holds the turn.
func (f *Fabric) changeAlone(ctx context.Context, who string, why Reason, plan Plan) error {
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
	if err = j.run(ctx, why); j.refusedToAdd(err) {
		return f.explain(ctx, plan, err)
	} else if err == nil {
		f.renounce(j.renounced)
	}
	return err
}

func (j *job) refusedToAdd(err error) bool { return len(j.add) > 0 && errors.Is(err, ErrRefused) }

// explain looks for the cause of a refusal, which may be a circuit that the table
// lacks. Whoever asked should see it before they see the error, so that they can go
// round it. The caller holds the turn.
func (f *Fabric) explain(ctx context.Context, plan Plan, refusal error) error {
	if f.doubts.any() {
		if f.reconcile(ctx) != nil {
			return refusal
		}
		refusal = f.sinceUndone(refusal)
	}
	if _, clash := f.prepare("", plan); errors.Is(clash, ErrClash) {
		return fmt.Errorf("%w: %w", clash, refusal)
	}
	return refusal
}

// mustLookAgain reports whether the table is too old for what prepare made of it.
func (f *Fabric) mustLookAgain(j *job, refusal error) bool {
	switch d := f.device.Dialect(); {
	case refusal == nil && len(j.add) > 0 && !d.AnnouncesChanges():
		// The device may have a circuit that the table lacks, and some hand its ports
		// to whoever asks next.
		return true
	case refusal != nil || len(j.restate)+len(j.renounced) > 0:
		return f.doubts.any() // The answer comes from the table alone.
	default:
		// The device checks what is sent to it. But should its refusal be lost, only a
		// label tells the circuit that was in the way from ours.
		return len(j.add) > 0 && !d.Labelled() && f.doubts.any()
	}
}
