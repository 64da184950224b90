package fabric

import (
	"bytes"
	"slices"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/store"
)

// beginRecord writes what a restart would need if the agent died during the job.
// The job may succeed only if finish does.
//
// A record does no harm while the device lacks its circuit. So that of a lone
// addition is written while the command runs, and adds no wait.
func (j *job) beginRecord() (finish func() error, err error) {
	first, last := j.edits()
	if j.mayOutrunRecord() {
		return j.ledger.add(first...), nil
	}
	wait := j.ledger.write(first...)
	return func() error { return j.ledger.write(last...)() }, wait()
}

// mayOutrunRecord reports whether the job's command need not wait for the disk.
func (j *job) mayOutrunRecord() bool {
	// Nothing is cut for a change that cannot be kept, a full disk is not found
	// anew by each command, and without a label only the record tells ours.
	if len(j.connects()) != 1 || len(j.remove) > 0 || j.ledger.failing.Load() || !j.device.Dialect().Labelled() {
		return false
	}
	// After a crash, the record of an earlier circuit in the same place would give
	// this one its cookie and its time-out.
	recorded := slices.ContainsFunc(j.add, func(c Circuit) bool { return j.missing.has(c.CrossConnect) })
	return !recorded && j.ledger.caughtUp()
}

// edits returns what to write before the job's commands, and what after.
func (j *job) edits() (first, last []store.Edit) {
	for _, c := range j.restate {
		old := j.own(c.CrossConnect)
		// Controllers repeat themselves, and that must work on a full disk.
		if !bytes.Equal(old.Note, c.Note) || old.Lifetime != 0 || c.Lifetime != 0 {
			first = append(first, putCircuit(c))
		}
	}
	for _, l := range j.lock {
		first = append(first, lockEntry(l).put(tableLocks))
	}
	for _, l := range j.unlock {
		first = append(first, lockEntry(l).drop(tableLocks))
	}
	for _, c := range j.add {
		if len(j.connects()) == 1 || !j.device.Dialect().Labelled() {
			first = append(first, putCircuit(c))
			continue
		}
		// Several apply together, so a restart must undo those that were made.
		first = append(append(first, dropCircuit(c.CrossConnect)), abandonEdits(c.CrossConnect, entry.put)...)
		last = append(append(last, putCircuit(c)), abandonEdits(c.CrossConnect, entry.drop)...)
	}
	return first, last
}

// endRecord makes the records of all that the job touched follow the table,
// whatever became of the job.
func (j *job) endRecord(done bool) {
	var edits []store.Edit
	follow := func(c Circuit, written bool) {
		j.missing.remove(c.CrossConnect)
		if now := j.own(c.CrossConnect); now == nil {
			j.forgive(c.CrossConnect)
			edits = append(edits, dropCircuit(c.CrossConnect))
		} else if !written || now.Lifetime != 0 { // A lifetime counts from the confirmation.
			edits = append(edits, putCircuit(*now))
		}
	}
	for _, c := range j.remove {
		// One that stays may have been adopted, and abandoned by a removal that was not
		// confirmed. Only a record keeps a restart from taking it for a stray.
		follow(*c, false)
	}
	for _, c := range slices.Concat(j.add, j.restate) {
		follow(c, done)
	}
	wait := j.ledger.write(edits...)
	// The record of a failed addition would make a restart keep it, and without a
	// label any record would claim the next circuit on those ports.
	if !done || !j.device.Dialect().Labelled() {
		if err := wait(); err != nil {
			j.log.Warn("the state file keeps a record that is out of date", zap.Error(err))
		}
	}
}
