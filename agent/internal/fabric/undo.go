package fabric

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
)

// ErrNotUndone comes with the cause of a failed change, if one of its earlier steps
// could not be taken back.
var ErrNotUndone = errors.New("the change could not be undone")

// An undoError is ErrNotUndone, with what is amiss.
type undoError struct {
	cause     error
	lit, dark []optical.CrossConnect // Made and not removed; removed and not put back.
}

func (e *undoError) Error() string   { return fmt.Sprintf("%v; %v", e.cause, ErrNotUndone) }
func (e *undoError) Unwrap() []error { return []error{e.cause, ErrNotUndone} }

// undo takes back a change that failed part-way because of cause, and returns the
// change's error. Of the circuits that are gone, it puts back those that the job cut.
func (j *job) undo(ctx context.Context, cause error, made []optical.CrossConnect, gone, cut []*Circuit) error {
	e := &undoError{cause: cause}
	for _, x := range slices.Backward(made) {
		if _, err := j.disconnect(ctx, x); err != nil {
			j.leaveStray(x)
			e.lit = append(e.lit, x)
		}
	}
	for _, c := range cut {
		if err := j.connect(ctx, *c); err != nil {
			j.log.Error("a circuit removed for a change that then failed could not be put back",
				zap.Stringer("circuit", c.CrossConnect), zap.Error(err))
			e.dark = append(e.dark, c.CrossConnect)
		} else {
			j.setPaired(c.CrossConnect, false)
		}
	}
	j.update(func(s *State) {
		for _, c := range gone {
			if !slices.Contains(cut, c) || slices.Contains(e.dark, c.CrossConnect) {
				s.remove(c, Vanished)
			}
		}
	})
	if len(e.lit)+len(e.dark) == 0 {
		return cause
	}
	return e
}

// sinceUndone takes ErrNotUndone off err if the reconciliation that has just ended
// has finished the undoing. The caller holds the turn.
func (f *Fabric) sinceUndone(err error) error {
	e, ok := errors.AsType[*undoError](err)
	if !ok || len(e.dark) > 0 || slices.ContainsFunc(e.lit, func(x optical.CrossConnect) bool { return hasRow(f.state.foreign, x) }) {
		return err
	}
	return e.cause
}
