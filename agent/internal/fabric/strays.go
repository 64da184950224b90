package fabric

import (
	"context"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/store"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// abandon notes that x is unwanted unless it is in the table. That is on record
// before anybody hears of the failure, so that a restart does not adopt it.
func (f *Fabric) abandon(x optical.CrossConnect) {
	f.watchOutFor(x)
	if err := f.ledger.write(abandonEdits(x, entry.put)...)(); err != nil {
		f.log.Warn("should this circuit turn up after a restart, it will be adopted", zap.Stringer("circuit", x), zap.Error(err))
	}
	f.doubts.raise()
}

// renounce abandons missing circuits whose removal is about to be confirmed. One may
// be an addition that an earlier run left under way.
func (f *Fabric) renounce(all []optical.CrossConnect) {
	var edits []store.Edit
	for _, x := range all {
		f.missing.remove(x)
		f.watchOutFor(x)
		edits = append(append(edits, dropCircuit(x)), abandonEdits(x, entry.put)...)
	}
	if err := f.ledger.write(edits...)(); err != nil {
		f.log.Warn("should a removed circuit turn up after a restart, it will be adopted", zap.Error(err))
	}
}

func (f *Fabric) watchOutFor(x optical.CrossConnect) {
	for _, d := range directions(x) {
		f.abandoned.set(d, time.Now())
	}
}

// pardon undoes abandon.
func (f *Fabric) pardon(x optical.CrossConnect) {
	for _, d := range directions(x) {
		if f.abandoned.remove(d) {
			f.ledger.write(abandonEdits(d, entry.drop)...)
		}
	}
}

func abandonEdits(x optical.CrossConnect, edit func(entry, string) store.Edit) (edits []store.Edit) {
	for _, d := range directions(x) {
		edits = append(edits, edit(entryFor(d, time.Now()), tableAbandoned))
	}
	return edits
}

// isStray reports whether row is ours by its mark, and yet was reported as failed or removed.
func (f *Fabric) isStray(row dialect.Circuit) bool {
	x := row.CrossConnect
	if _, marked := f.markedOwner(row); !marked || f.missing.has(x) || f.own(x) != nil {
		return false
	}
	for _, d := range directions(x) {
		if !f.abandoned.has(d) {
			return false
		}
	}
	return true
}

// removeStrays returns the rows that are left. A stray that will not go is tried
// again at the next reconciliation.
func (f *Fabric) removeStrays(ctx context.Context, rows []dialect.Circuit) (left []dialect.Circuit) {
	cleanup := &job{Fabric: f, who: "the agent, undoing a change that it had reported as failed"}
	for _, row := range rows {
		if f.isStray(row) {
			if !f.cfg.ReadOnly {
				if was, err := cleanup.disconnect(ctx, row.CrossConnect); err == nil && was {
					continue
				}
			}
			f.watchOutFor(row.CrossConnect)
		}
		left = append(left, row)
	}
	for d, since := range f.abandoned.all() {
		if time.Since(since) > watchFor {
			f.pardon(d)
		}
	}
	return left
}
