package fabric

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// watchFor is how long a circuit that is not on the device may yet turn up.
const watchFor = time.Hour

// A missing circuit is on record, and has not been seen on the device since the
// agent started or the circuit vanished. A device may finish a command late, or
// list nothing while it loads its database.
type missing struct {
	since time.Time
	Circuit
}

// reconcile makes the table agree with the device. On the device it removes only a
// tone without a lease, or a circuit of ours that was reported as failed and came
// into being all the same; it makes only a circuit that is owed. The caller holds
// the turn.
func (f *Fabric) reconcile(ctx context.Context) error {
	endReading := f.doubts.reading()
	rows, err := f.list(ctx)
	if err == nil && f.lacksOurs(rows) {
		// A reply that was cut short can look whole, so bad news is asked for twice.
		rows, err = f.list(ctx)
	}
	if err == nil {
		rows, err = f.repay(ctx, rows)
	}
	if err == nil {
		rows, halves := f.splitPairs(rows)
		f.enter(f.removeStrays(ctx, f.withoutTones(ctx, rows)), halves)
	}
	endReading(err == nil)
	if errors.Is(err, ErrUnreachable) || ctx.Err() != nil {
		return err
	}
	if f.health.set(func(c *condition) { c.circuits = err }) && err != nil {
		f.log.Error("cannot read the device's circuits", zap.Error(err))
	}
	return err
}

// lacksOurs reports whether rows leave out a circuit that was expected.
func (f *Fabric) lacksOurs(rows []dialect.Circuit) bool {
	expected := len(f.state.own)
	if !f.state.known {
		expected = len(f.missing.all())
	}
	count := func(present ...optical.CrossConnect) {
		for _, x := range present {
			if f.state.own[x] != nil || !f.state.known && f.missing.has(x) {
				expected--
			}
		}
	}
	for _, row := range rows {
		if x := row.CrossConnect; f.isPair(row) {
			count(directions(x)...)
		} else {
			count(x)
		}
	}
	return expected > 0
}

// enter sorts the device's rows into the table.
func (f *Fabric) enter(rows []dialect.Circuit, halves map[optical.CrossConnect]bool) {
	var foreign []dialect.Circuit
	var adopted []Circuit
	present := make(map[optical.CrossConnect]bool, len(rows))
	for _, row := range rows {
		if f.state.own[row.CrossConnect] != nil && f.couldBeOurs(row) {
			present[row.CrossConnect] = true
		} else if c, ok := f.recognise(row); ok {
			present[row.CrossConnect] = true
			adopted = append(adopted, c)
		} else {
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
		f.miss(c)
	}
	for _, c := range adopted {
		if !f.missing.remove(c.CrossConnect) {
			f.log.Info("adopted a circuit that carries this agent's mark", zap.Stringer("circuit", c.CrossConnect))
		}
		if c.Lifetime != 0 {
			f.maintainNow.send()
		}
	}
	for x := range present {
		// The other half may have been a stray, whose removal has cut the pair.
		back := x.Reverse()
		f.setPaired(x, halves[x] && (present[back] || hasRow(foreign, back)))
	}
	f.endWatches()
}

func hasRow(rows []dialect.Circuit, x optical.CrossConnect) bool {
	return slices.ContainsFunc(rows, func(row dialect.Circuit) bool { return row.CrossConnect == x })
}

// endWatches forgets the missing circuits that will not be taken up again.
func (f *Fabric) endWatches() {
	for x, m := range f.missing.all() {
		// Without a label, a circuit that comes back could be anybody's.
		if time.Since(m.since) > watchFor || !f.device.Dialect().Labelled() {
			f.missing.remove(x)
			f.ledger.write(dropCircuit(x))
		}
	}
}

// lose takes a circuit out of the table, if it is there, because the device lacks it.
func (f *Fabric) lose(x optical.CrossConnect) {
	if c := f.own(x); c != nil {
		f.update(func(s *State) { s.remove(c, Vanished) })
		f.miss(c)
	}
}

// miss begins the watch for a circuit that has vanished.
func (f *Fabric) miss(c *Circuit) {
	f.pardon(c.CrossConnect) // Should a restored database bring it back, it was wanted.
	f.missing.set(c.CrossConnect, missing{time.Now(), *c})
	f.log.Warn("a circuit is no longer on the device", zap.Stringer("circuit", c.CrossConnect))
}

// recognise returns the circuit of ours that row is, if it is one: by its mark
// or, where the device keeps no label, by the record alone.
func (f *Fabric) recognise(row dialect.Circuit) (Circuit, bool) {
	x := row.CrossConnect
	record, recorded := f.missing.get(x)
	owner, marked := f.markedOwner(row)
	switch {
	case !f.couldBeOurs(row) || f.isTone(row) || f.cfg.Node.Check(x) != nil:
		return Circuit{}, false
	case recorded && (!marked || record.Owner == owner):
		return record.Circuit, true
	}
	return Circuit{CrossConnect: x, Owner: owner, Created: time.Now()}, marked && !f.isStray(row)
}
