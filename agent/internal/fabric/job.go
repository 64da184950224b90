package fabric

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A job is a change that has been checked against the table. It runs while its
// caller holds the turn, or in the flight.
type job struct {
	*Fabric
	who          string
	remove       []*Circuit
	renounced    []optical.CrossConnect // Removals of what is missing.
	add, restate []Circuit
	together     bool
	lock, unlock []Lock
	onCommit     func(*State)

	// These are set only in the flight.
	requests []*Request
	claims   []dialect.Hold
	pair     *Circuit     // One command that makes both of add.
	gate     func() error // Called before the first command.
	sent     func()       // Called when only the disk is left to wait for.

	removed []*Circuit // By runEach.
	// inPassing holds the outcome for each direction whose pair the job has tried to cut.
	inPassing map[optical.CrossConnect]error
}

// connects returns what the job asks the device to make, a command for each.
func (j *job) connects() []Circuit {
	if j.pair != nil {
		return []Circuit{*j.pair}
	}
	return j.add
}

// checkRestated casts doubt on the table unless the device still has what the
// job restates. A device need not announce that it has lost a circuit.
func (j *job) checkRestated(ctx context.Context) error {
	for _, c := range j.restate {
		row, found, err := j.find(ctx, c.CrossConnect)
		if err != nil {
			return err
		}
		if !found || !j.couldBeOurs(row) {
			j.doubts.raise()
			break
		}
	}
	return nil
}

// run makes the change, and keeps the ledger in step.
func (j *job) run(ctx context.Context, why Reason) (err error) {
	defer func() { j.endRecord(err == nil) }()
	finishRecord, err := j.beginRecord()
	if err == nil && j.gate != nil {
		err = j.gate()
	}
	switch {
	case err != nil:
		return err
	case len(j.add) == 0 && !j.together:
		return j.runEach(ctx, why)
	}
	return j.runTogether(ctx, finishRecord)
}

// runEach removes as many circuits as it can, and returns the first failure.
func (j *job) runEach(ctx context.Context, why Reason) error {
	var first error
	for _, c := range j.remove {
		_, err := j.disconnect(ctx, c.CrossConnect)
		if err == nil {
			j.update(func(s *State) { s.remove(c, why) })
			j.removed = append(j.removed, c)
		}
		first = cmp.Or(first, err)
		if errors.Is(err, ErrUnreachable) {
			break
		}
	}
	if first == nil {
		j.commit(nil, why)
	}
	return first
}

// runTogether makes the whole change or puts things back. The table changes
// once, at the end, so that nobody hears of a step that is then undone.
func (j *job) runTogether(ctx context.Context, finishRecord func() error) error {
	var gone, cut []*Circuit // Off the device; and of those, by our hand.
	var made []optical.CrossConnect
	err := func() error {
		for _, c := range j.remove {
			was, err := j.disconnect(ctx, c.CrossConnect)
			if err != nil {
				return err
			}
			if gone = append(gone, c); was {
				cut = append(cut, c)
			}
		}
		for _, c := range j.connects() {
			if err := j.connect(ctx, c); err != nil {
				return err
			}
			made = append(made, c.CrossConnect)
		}
		if j.sent != nil {
			j.sent()
		}
		return finishRecord()
	}()
	if err == nil {
		if len(j.add) > 0 {
			j.commit(gone, Replaced)
		} else {
			j.commit(gone, Deleted)
		}
		return nil
	}

	return j.undo(ctx, err, made, gone, cut)
}

// commit enters a job that the device has confirmed.
func (j *job) commit(gone []*Circuit, why Reason) {
	expiring := false
	j.update(func(s *State) {
		for _, c := range gone {
			s.remove(c, why)
		}
		now := time.Now() // The same for both directions of a pair, so that they expire as one.
		for _, c := range slices.Concat(j.add, j.restate) {
			if c.Created.IsZero() {
				c.Created = now
			}
			s.add(c)
			expiring = expiring || c.Lifetime != 0
		}
		for _, l := range j.lock {
			s.setLock(l, true)
		}
		for _, l := range j.unlock {
			s.setLock(l, false)
		}
		if j.onCommit != nil {
			j.onCommit(s)
		}
	})
	if expiring {
		j.maintainNow.send()
	}
}
