package fabric

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roadmd/roadmd/agent/internal/store"
	"github.com/roadmd/roadmd/optical"
)

// ErrNotRecorded means that a change could not be written to the state file.
var ErrNotRecorded = errors.New("the state file cannot be written")

// The store's tables. Their keys and values are part of the file's format.
const (
	tableCircuits  = "circuits"
	tableAbandoned = "abandoned"
	tableLocks     = "locks"
	tableOwed      = "owed"
	tableStrays    = "strays"
)

// An entry is a value of any of the tables.
type entry struct {
	In     uint32 `json:"in"`
	Out    uint32 `json:"out,omitempty"`
	Centre int64  `json:"centre_mhz"`
	Width  int64  `json:"width_mhz"`
	TwoWay bool   `json:"two_way,omitempty"`

	Since    time.Time     `json:"since,omitzero"`
	Owner    Owner         `json:"owner,omitempty"`
	Origin   string        `json:"origin,omitempty"`
	Lifetime time.Duration `json:"lifetime_ns,omitempty"`
	Note     []byte        `json:"note,omitempty"`
	Paired   bool          `json:"paired,omitempty"`
}

func entryFor(x optical.CrossConnect, since time.Time) entry {
	return entry{In: x.In, Out: x.Out, Centre: int64(x.Slice.Centre), Width: int64(x.Slice.Width), TwoWay: x.TwoWay, Since: since}
}

func (e entry) crossConnect() optical.CrossConnect {
	slice := optical.Slice{Centre: optical.Frequency(e.Centre), Width: optical.Frequency(e.Width)}
	return optical.CrossConnect{In: e.In, Out: e.Out, Slice: slice, TwoWay: e.TwoWay}
}

func (e entry) put(table string) store.Edit {
	edit := e.drop(table)
	edit.Value, _ = json.Marshal(e) // Nothing in it can fail.
	return edit
}

func (e entry) drop(table string) store.Edit {
	return store.Edit{Table: table, Key: fmt.Sprintf("%d/%d/%d/%d/%t", e.In, e.Out, e.Centre, e.Width, e.TwoWay)}
}

func putCircuit(c Circuit) store.Edit {
	e := entryFor(c.CrossConnect, c.Created)
	if e.Since.IsZero() {
		e.Since = time.Now()
	}
	e.Owner, e.Origin, e.Lifetime, e.Note, e.Paired = c.Owner, c.Origin, c.Lifetime, c.Note, c.paired
	return e.put(tableCircuits)
}

func dropCircuit(x optical.CrossConnect) store.Edit {
	return entryFor(x, time.Time{}).drop(tableCircuits)
}

func lockEntry(l Lock) entry {
	return entryFor(optical.CrossConnect{In: l.Port, Slice: l.Slice}, time.Time{})
}

// A ledger keeps what the device cannot: the owners' records, the locks, and
// what was abandoned or is owed. It never says that a circuit exists; only the device does.
type ledger struct {
	store *store.Store // Nil keeps nothing.
	// failing is set while the last write that was waited for has failed.
	failing atomic.Bool

	mu   sync.Mutex
	last *store.Pending // Not counting those of add.
}

// write starts to make the edits, as one. Nobody need wait for it.
func (l *ledger) write(edits ...store.Edit) (wait func() error) {
	if l.store == nil || len(edits) == 0 {
		return func() error { return nil }
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.last = l.store.Write(edits...)
	return l.waiter(l.last)
}

// add is write for the records of new circuits. They put nothing right, so caughtUp
// need not wait for them, and those of a burst share their commits.
func (l *ledger) add(edits ...store.Edit) (wait func() error) {
	if l.store == nil {
		return func() error { return nil }
	}
	return l.waiter(l.store.Write(edits...))
}

func (l *ledger) waiter(pending *store.Pending) func() error {
	return func() error {
		err := pending.Wait()
		if l.failing.Store(err != nil); err != nil {
			return fmt.Errorf("%w: %w", ErrNotRecorded, err)
		}
		return nil
	}
}

// caughtUp waits for the writes so far, and reports whether the last succeeded.
func (l *ledger) caughtUp() bool {
	l.mu.Lock()
	pending := l.last
	l.mu.Unlock()
	return pending == nil || pending.Wait() == nil
}

func (l *ledger) read(table string, take func(entry)) error {
	if l.store == nil {
		return nil
	}
	values, err := l.store.Read(table)
	if err != nil {
		return err
	}
	for key, value := range values {
		var e entry
		if err := json.Unmarshal(value, &e); err != nil {
			return fmt.Errorf("state file: %s %s: %w", table, key, err)
		}
		take(e)
	}
	return nil
}

// load takes in what an earlier run has left.
func (f *Fabric) load() error {
	return errors.Join(
		f.ledger.read(tableCircuits, func(e entry) {
			f.missing.set(e.crossConnect(), missing{time.Now(), Circuit{
				CrossConnect: e.crossConnect(), Owner: e.Owner, Origin: e.Origin, Created: e.Since, Lifetime: e.Lifetime,
				Note: e.Note, paired: e.Paired,
			}})
		}),
		// The watch starts anew, since nobody kept it while the agent was down.
		f.ledger.read(tableAbandoned, func(e entry) { f.abandoned.set(e.crossConnect(), time.Now()) }),
		f.ledger.read(tableOwed, func(e entry) { f.owed.set(e.crossConnect(), time.Now()) }),
		f.ledger.read(tableStrays, func(e entry) { f.strays.set(e.crossConnect(), struct{}{}) }),
		f.ledger.read(tableLocks, func(e entry) { f.state.locks[Lock{e.In, e.crossConnect().Slice}] = true }),
	)
}
