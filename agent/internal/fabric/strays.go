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

// leaveStray is abandon for a row that the device has confirmed, which is therefore
// known to be ours even without a label.
func (f *Fabric) leaveStray(x optical.CrossConnect) {
	if f.device.Dialect().Labelled() {
		f.abandon(x)
		return
	}
	f.strays.set(x, struct{}{})
	if err := f.ledger.write(entryFor(x, time.Now()).put(tableStrays))(); err != nil {
		f.log.Warn("after a restart this circuit will be foreign", zap.Stringer("circuit", x), zap.Error(err))
	}
	f.doubts.raise()
}

// forgetStrays gives up those that rows lack, since the next circuit there could be
// anybody's. For the same reason it waits for the disk.
func (f *Fabric) forgetStrays(rows []dialect.Circuit) {
	var edits []store.Edit
	for x := range f.strays.all() {
		if !hasRow(rows, x) || !f.isStray(dialect.Circuit{CrossConnect: x}) {
			f.strays.remove(x)
			edits = append(edits, entryFor(x, time.Time{}).drop(tableStrays))
		}
	}
	if err := f.ledger.write(edits...)(); err != nil {
		f.log.Warn("the state file keeps a record that is out of date", zap.Error(err))
	}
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

// isStray reports whether row is ours, and yet was reported as failed or removed.
func (f *Fabric) isStray(row dialect.Circuit) bool {
	x := row.CrossConnect
	if f.missing.has(x) || f.own(x) != nil {
		return false
	}
	if _, marked := f.markedOwner(row); !marked {
		return f.strays.has(x) && f.couldBeOurs(row)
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
	f.forgetStrays(left)
	for d, since := range f.abandoned.all() {
		if time.Since(since) > watchFor {
			f.pardon(d)
		}
	}
	return left
}
