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
	for _, d := range directions(x) {
		f.abandoned.set(d, time.Now())
	}
	if err := f.ledger.write(abandonEdits(x, entry.put)...)(); err != nil {
		f.log.Warn("should this circuit turn up after a restart, it will be adopted", zap.Stringer("circuit", x), zap.Error(err))
	}
	f.doubts.raise()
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

// isStray reports whether row is ours by its mark, and yet was reported as failed.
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
			for _, d := range directions(row.CrossConnect) {
				f.abandoned.set(d, time.Now())
			}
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
