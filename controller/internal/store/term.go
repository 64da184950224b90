package store

import (
	"context"
	"fmt"
	"strings"
	"sync"
)

// The limits of one Write fit a transaction of etcd with its default settings.
// They hold for every store, so that what works on one works on all.
const (
	MaxEdits = 128
	MaxBytes = 1 << 20
	MaxKey   = 4096 // Bytes.
)

// An Edit sets a key or, if Value is nil, removes it. Table holds no slash, and
// Key is not empty. Value must not change afterwards.
type Edit struct {
	Table, Key string
	Value      []byte
}

// Tables is what a kind of Store provides to a Term, which orders the calls.
type Tables interface {
	Read(ctx context.Context, table string) (map[string][]byte, error)
	// Commit makes all the edits or none. If it cannot tell which, or another
	// controller leads, it ends the Term with Depose.
	Commit(ctx context.Context, edits []Edit) error
	// Release lets another controller lead.
	Release()
}

// A Term is one controller's time as the leader. It is safe for concurrent use.
type Term struct {
	number  uint64
	tables  Tables
	ctx     context.Context
	cancel  context.CancelCauseFunc
	release sync.Once

	mu       sync.Mutex
	queue    []*Pending // What waits for the commit under way.
	writing  bool
	resigned bool
	writer   sync.WaitGroup
}

// NewTerm is for implementations of Store.
func NewTerm(number uint64, tables Tables) *Term {
	ctx, cancel := context.WithCancelCause(context.Background())
	return &Term{number: number, tables: tables, ctx: ctx, cancel: cancel}
}

// Number is greater than that of every earlier term: an OpenFlow generation id.
func (t *Term) Number() uint64 { return t.number }

// Lost is closed when the term has ended.
func (t *Term) Lost() <-chan struct{} { return t.ctx.Done() }

// Err returns nil, or why the term has ended, wrapping ErrDeposed.
func (t *Term) Err() error { return context.Cause(t.ctx) }

// Depose ends the term at once. Writes that have not begun fail.
func (t *Term) Depose(why error) { t.cancel(fmt.Errorf("%w: %w", ErrDeposed, why)) }

// Resign finishes the writes already made, ends the term, and lets another
// controller lead. Call it even after the term is lost.
func (t *Term) Resign() {
	t.mu.Lock()
	t.resigned = true
	t.mu.Unlock()
	t.writer.Wait()
	t.cancel(ErrDeposed)
	t.release.Do(t.tables.Release)
}

// Read returns a table as last committed. One never written is empty.
func (t *Term) Read(table string) (map[string][]byte, error) {
	if err := t.Err(); err != nil {
		return nil, err
	}
	return t.tables.Read(t.ctx, table)
}

// Write makes all the edits or none, after every earlier write, and returns at
// once. Writes that wait for the same commit share the next, and its outcome.
// A failed write has changed nothing, unless the term has ended too: then only
// the next leader can tell.
func (t *Term) Write(edits ...Edit) *Pending {
	size, err := measure(edits)
	if err != nil {
		return failed(err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.resigned {
		return failed(ErrDeposed)
	}
	if n := len(t.queue); n == 0 || !t.queue[n-1].fits(len(edits), size) {
		t.queue = append(t.queue, &Pending{done: make(chan struct{})})
	}
	p := t.queue[len(t.queue)-1]
	p.edits, p.size = append(p.edits, edits...), p.size+size
	if !t.writing {
		t.writing = true
		t.writer.Go(t.drain)
	}
	return p
}

func measure(edits []Edit) (size int, err error) {
	for _, e := range edits {
		if e.Table == "" || strings.Contains(e.Table, "/") || e.Key == "" || len(e.Key) > MaxKey {
			return 0, fmt.Errorf("cannot store key %.64q in table %q", e.Key, e.Table)
		}
		size += len(e.Table) + len(e.Key) + len(e.Value)
	}
	if len(edits) > MaxEdits || size > MaxBytes {
		return 0, fmt.Errorf("a write of %d edits and %d bytes is over the limit of %d and %d", len(edits), size, MaxEdits, MaxBytes)
	}
	return size, nil
}

func (t *Term) drain() {
	for p := t.next(); p != nil; p = t.next() {
		if p.err = t.Err(); p.err == nil {
			p.err = t.tables.Commit(t.ctx, p.edits)
		}
		p.edits = nil
		close(p.done)
	}
}

func (t *Term) next() (p *Pending) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.writing = len(t.queue) > 0; t.writing {
		p, t.queue = t.queue[0], t.queue[1:]
	}
	return p
}

// A Pending write is one that may not have been committed.
type Pending struct {
	edits []Edit
	size  int
	done  chan struct{}
	err   error
}

func failed(err error) *Pending {
	p := &Pending{done: make(chan struct{}), err: err}
	close(p.done)
	return p
}

func (p *Pending) fits(edits, size int) bool {
	return len(p.edits)+edits <= MaxEdits && p.size+size <= MaxBytes
}

// Wait returns nil once the write is durable.
func (p *Pending) Wait() error {
	<-p.done
	return p.err
}
