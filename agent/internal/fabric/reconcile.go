package fabric

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// abandonedFor is how long a command that went unconfirmed is watched for.
const abandonedFor = time.Hour

// abandon notes that x is unwanted unless it is in the table.
func (f *Fabric) abandon(x optical.CrossConnect) {
	for _, d := range directions(x) {
		f.abandoned[d] = time.Now()
	}
	f.doubt()
}

func (f *Fabric) isAbandoned(x optical.CrossConnect) bool {
	for _, d := range directions(x) {
		if _, ok := f.abandoned[d]; !ok {
			return false
		}
	}
	return true
}

// reconcile makes the table agree with the device. The one thing that it changes
// on the device is to remove a circuit of ours that was reported as failed and
// came into being all the same. The caller holds the turn.
func (f *Fabric) reconcile(ctx context.Context) error {
	// Doubt that arises from here on may not be answered by this list.
	f.doubts.strikeOff(f.cfg.Username)
	f.doubts.set(false)
	rows, err := f.list(ctx)
	if err == nil {
		f.enter(f.removeStrays(ctx, rows))
	} else {
		f.doubts.set(true)
	}
	if errors.Is(err, ErrUnreachable) || ctx.Err() != nil {
		return err
	}
	if f.health.set(func(c *condition) { c.circuits = err }) && err != nil {
		f.log.Error("cannot read the device's circuits", zap.Error(err))
	}
	return err
}

// isStray reports whether row is ours by its mark, and yet nobody was told that
// it exists.
func (f *Fabric) isStray(row dialect.Circuit) bool {
	_, marked := f.markedOwner(row)
	return marked && f.state.own[row.CrossConnect] == nil && f.isAbandoned(row.CrossConnect)
}

// removeStrays returns the rows that are left. A stray that will not go is tried
// again at the next reconciliation.
func (f *Fabric) removeStrays(ctx context.Context, rows []dialect.Circuit) (left []dialect.Circuit) {
	cleanup := &job{Fabric: f, who: "the agent, undoing a change that it had reported as failed"}
	for _, row := range rows {
		if f.isStray(row) {
			if was, err := cleanup.disconnect(ctx, row.CrossConnect); err == nil && was {
				continue
			}
			for _, d := range directions(row.CrossConnect) {
				f.abandoned[d] = time.Now()
			}
		}
		left = append(left, row)
	}
	for d, since := range f.abandoned {
		if time.Since(since) > abandonedFor {
			delete(f.abandoned, d)
		}
	}
	return left
}

// enter sorts the device's rows into the table.
func (f *Fabric) enter(rows []dialect.Circuit) {
	var foreign []dialect.Circuit
	var adopted []Circuit
	present := make(map[optical.CrossConnect]bool, len(rows))
	for _, row := range rows {
		x := row.CrossConnect
		owner, marked := f.markedOwner(row)
		switch {
		case f.state.own[x] != nil && f.couldBeOurs(row):
			present[x] = true
		case marked && !f.isStray(row) && f.cfg.Node.Check(x) == nil:
			present[x] = true
			adopted = append(adopted, Circuit{CrossConnect: x, Owner: owner, Created: time.Now()})
		default:
			foreign = append(foreign, row)
		}
	}

	var vanished []*Circuit
	f.update(func(s *State) {
		for _, c := range s.Circuits() {
			if !present[c.CrossConnect] {
				s.remove(c, Vanished)
				vanished = append(vanished, c)
			}
		}
		for _, c := range adopted {
			s.add(c)
		}
		s.setForeign(foreign)
		s.known = true
	})
	for _, c := range vanished {
		// Should a restored database bring it back, it was wanted.
		for _, d := range directions(c.CrossConnect) {
			delete(f.abandoned, d)
		}
		f.log.Warn("a circuit is no longer on the device", zap.Stringer("circuit", c.CrossConnect))
	}
	for _, c := range adopted {
		f.log.Info("adopted a circuit that carries this agent's mark", zap.Stringer("circuit", c.CrossConnect))
	}
}
