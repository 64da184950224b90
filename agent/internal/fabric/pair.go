package fabric

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A pair is two opposite one-way circuits that the device holds as one two-way
// row. The table has the two circuits, and the row is recognised whenever it is read.
//
// Removing one direction cuts both. The other is then owed its light, and that is
// on record first, so that neither a crash nor a late command leaves it dark.

// pairSuffix ends the mark of a pair. Like the rest of a mark, it must never change.
const pairSuffix = "-pair"

func bothWays(x optical.CrossConnect) optical.CrossConnect {
	x.TwoWay = true
	return x.Canonical()
}

// lone returns the cross-connect of a job that adds or removes one direction and
// does nothing else.
func (j *job) lone() (x optical.CrossConnect, ok bool) {
	switch {
	case len(j.add)+len(j.remove) != 1:
		return x, false
	case len(j.add) == 1:
		x = j.add[0].CrossConnect
	default:
		x = j.remove[0].CrossConnect
	}
	return x, !x.TwoWay
}

// couldPairWith goes by where next takes its light from, since it has no job yet.
func (j *job) couldPairWith(next *Request) bool {
	x, ok := j.lone()
	return ok && slices.ContainsFunc(next.Inputs, func(in Input) bool { return in.Port == x.Out && in.Slice.Overlaps(x.Slice) })
}

// pairWith takes in other, if that does the same to the opposite direction.
func (j *job) pairWith(other *job) {
	x, ok := j.lone()
	if back, lone := other.lone(); !ok || !lone || back != x.Reverse() || len(j.add) != len(other.add) {
		return
	}
	if len(j.add) > 0 {
		pair := Circuit{CrossConnect: bothWays(x), Owner: j.add[0].Owner, paired: true}
		_, err := j.device.Connect(pair.CrossConnect, j.label(pair))
		if err != nil || other.add[0].Owner != pair.Owner || j.cfg.Node.Check(pair.CrossConnect) != nil {
			return
		}
		j.pair, j.add[0].paired, other.add[0].paired = &pair, true, true
		j.mayHavePairs.Store(true)
	}
	j.who += " and " + other.who
	j.add, j.remove = append(j.add, other.add...), append(j.remove, other.remove...)
	j.requests, j.claims = append(j.requests, other.requests...), append(j.claims, other.claims...)
}

// outcome returns what the job's error means to one of its requests. Two removals
// may have been two rows, of which one went.
func (j *job) outcome(request int, err error) error {
	if len(j.requests) > 1 && len(j.remove) > 0 && slices.Contains(j.removed, j.remove[request]) {
		return nil
	}
	return err
}

// isPair goes by the mark or, where the device keeps no label, by the records.
func (f *Fabric) isPair(row dialect.Circuit) bool {
	if !row.CrossConnect.TwoWay {
		return false
	}
	if f.device.Dialect().Labelled() {
		_, marked := f.markedOwner(row)
		return marked && strings.HasSuffix(strings.ToLower(row.Label), pairSuffix)
	}
	return !slices.ContainsFunc(directions(row.CrossConnect), func(d optical.CrossConnect) bool {
		if c := f.own(d); c != nil {
			return !c.paired
		}
		m, _ := f.missing.get(d)
		return !m.paired
	})
}

// half returns a pair's row as if it were that of one direction.
func half(row dialect.Circuit, d optical.CrossConnect) dialect.Circuit {
	row.CrossConnect, row.Holds = d, holdsOf(d)
	return row
}

// splitPairs gives each direction of a pair a row of its own, and says which those are.
func (f *Fabric) splitPairs(rows []dialect.Circuit) (_ []dialect.Circuit, halves map[optical.CrossConnect]bool) {
	halves = map[optical.CrossConnect]bool{}
	for i, row := range rows {
		if f.isPair(row) {
			both := directions(row.CrossConnect)
			rows[i] = half(row, both[0])
			rows = append(rows, half(row, both[1]))
			halves[both[0]], halves[both[1]] = true, true
			f.mayHavePairs.Store(true)
		}
	}
	return rows, halves
}

// setPaired corrects the table's circuit for x, if it has one, and its record.
func (f *Fabric) setPaired(x optical.CrossConnect, paired bool) {
	if old := f.own(x); old != nil && old.paired != paired {
		c := *old
		c.paired = paired
		f.update(func(s *State) { s.add(c) })
		f.ledger.write(putCircuit(c))
	}
}

// unpair is disconnect for one direction of a pair.
func (j *job) unpair(ctx context.Context, row dialect.Circuit, x optical.CrossConnect) (bool, error) {
	back := x.Reverse()
	survivor, stays := j.survivor(half(row, back))
	if !stays {
		was, err := j.cut(ctx, row, x)
		if was || err != nil {
			if j.inPassing == nil {
				j.inPassing = map[optical.CrossConnect]error{}
			}
			j.inPassing[back] = err
		}
		return was, err
	}

	owedAlready := j.owed.has(back)
	j.owe(survivor)
	was, err := j.cut(ctx, row, x)
	if was {
		j.log.Warn("one direction of a pair was removed, which interrupts the other", zap.Stringer("circuit", back))
		j.setPaired(back, false)
		if errors.Is(j.relight(ctx, survivor), ErrRefused) {
			j.lose(back)
		}
	} else if !owedAlready && !errors.Is(err, ErrUnsettled) && !errors.Is(err, errInPart) {
		j.forgive(back)
	}
	return was, err
}

// survivor returns the circuit in half of a pair, if the job must leave it lit.
func (j *job) survivor(row dialect.Circuit) (Circuit, bool) {
	c := j.own(row.CrossConnect)
	if c == nil {
		return j.recognise(row)
	}
	return *c, !slices.Contains(j.remove, c)
}

func (f *Fabric) owe(c Circuit) {
	f.owed.set(c.CrossConnect, time.Now())
	// An adopted circuit has no record yet.
	if err := f.ledger.write(putCircuit(c), entryFor(c.CrossConnect, time.Now()).put(tableOwed))(); err != nil {
		f.log.Warn("should the agent die now, this circuit may stay dark", zap.Stringer("circuit", c.CrossConnect), zap.Error(err))
	}
}

// forgive undoes owe. It waits for the disk, or a restart could light a circuit whose
// removal has been confirmed.
func (f *Fabric) forgive(x optical.CrossConnect) {
	if !f.owed.remove(x) {
		return
	}
	if err := f.ledger.write(entryFor(x, time.Time{}).drop(tableOwed))(); err != nil {
		f.log.Warn("a restart may light this circuit, even if it has been removed", zap.Stringer("circuit", x), zap.Error(err))
	}
}

// relight makes a circuit that is owed its light. It stays owed unless the device
// either has it or refuses it.
func (j *job) relight(ctx context.Context, c Circuit) error {
	err := j.connect(ctx, c)
	if err == nil || errors.Is(err, ErrRefused) {
		j.forgive(c.CrossConnect)
	}
	if err != nil {
		j.log.Error("cannot light the remaining direction of a pair again", zap.Stringer("circuit", c.CrossConnect), zap.Error(err))
		j.doubts.raise()
	}
	return err
}

// repay makes the owed circuits that rows lack, and adds a row for each. The caller
// holds the turn.
func (f *Fabric) repay(ctx context.Context, rows []dialect.Circuit) ([]dialect.Circuit, error) {
	j := &job{Fabric: f, who: "the agent, lighting the remaining direction of a pair"}
	for x, since := range f.owed.all() {
		c, wanted := f.wanted(x)
		switch {
		case !wanted || time.Since(since) > watchFor:
			f.forgive(x)
		case f.cfg.ReadOnly:
		case slices.ContainsFunc(rows, func(row dialect.Circuit) bool { return f.blocks(row, x) }):
			// While the pair stands, the command that cuts it may yet land.
			if !hasRow(rows, bothWays(x)) {
				f.forgive(x)
			}
		default:
			err := j.relight(context.WithoutCancel(ctx), c) // A stop waits for it, as for any change.
			if errors.Is(err, ErrUnreachable) {
				return nil, err
			}
			if f.forgive(x); err == nil {
				rows = append(rows, dialect.Circuit{CrossConnect: x, Label: f.label(c)})
			}
		}
	}
	return rows, nil
}

// wanted returns the circuit for x that the table has, or had when the agent stopped.
func (f *Fabric) wanted(x optical.CrossConnect) (Circuit, bool) {
	if c := f.own(x); c != nil {
		return *c, true
	}
	m, recorded := f.missing.get(x)
	return m.Circuit, recorded && !f.state.known
}

// blocks reports whether row takes any spectrum that x needs.
func (f *Fabric) blocks(row dialect.Circuit, x optical.CrossConnect) bool {
	for _, need := range holdsOf(x) {
		need.Slice = f.state.footprint(need.Port, need.Slice)
		if slices.ContainsFunc(row.Holds, func(h dialect.Hold) bool { return overlap(h, need) }) {
			return true
		}
	}
	return false
}
