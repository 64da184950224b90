// Package store keeps the agent's state in one bbolt file, as tables of keys and
// values. It owns the file's format version, its lock, and what to do when it is
// damaged. It does not know what any value means.
package store

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
)

var errClosed = errors.New("the state file is closed")

// A Store is an open state file. It is safe for concurrent use.
type Store struct {
	path  string
	owner uint64
	dir   *os.File // Locked until it is closed.

	mu      sync.Mutex
	db      *bolt.DB // Nil until the disk has had room to make the file.
	next    *Pending // What waits for the commit under way.
	writing bool
	closed  bool
	writer  sync.WaitGroup
}

// Close finishes the writes that have begun, and closes the file.
func (s *Store) Close() error {
	s.mu.Lock()
	again := s.closed
	s.closed = true
	s.mu.Unlock()
	if again {
		return nil
	}
	s.writer.Wait()
	var err error
	if s.db != nil {
		err = s.db.Close()
	}
	return errors.Join(err, s.dir.Close())
}

// Read returns a table as last committed.
func (s *Store) Read(table string) (map[string][]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, errClosed
	}
	values := map[string][]byte{}
	if s.db == nil {
		return values, nil
	}
	return values, s.db.View(func(tx *bolt.Tx) error {
		b := tx.Bucket([]byte(table))
		if b == nil {
			return nil
		}
		return b.ForEach(func(k, v []byte) error {
			value, err := record{table, string(k), v}.unseal()
			values[string(k)] = bytes.Clone(value)
			return err
		})
	})
}

// An Edit sets a key or, if Value is nil, removes it.
type Edit struct {
	Table, Key string
	Value      []byte
}

// A Pending write is one that may not have reached the disk.
type Pending struct {
	edits  []Edit
	writes int
	done   chan struct{}
	err    error
}

// Wait returns nil once the write is on the disk.
func (p *Pending) Wait() error {
	<-p.done
	return p.err
}

// Write makes all the edits or none, after every earlier write, and returns at
// once. Writes that wait for the same commit share the next, and its outcome.
func (s *Store) Write(edits ...Edit) *Pending {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		p := &Pending{done: make(chan struct{}), err: errClosed}
		close(p.done)
		return p
	}
	if s.next == nil {
		s.next = &Pending{done: make(chan struct{})}
	}
	s.next.edits = append(s.next.edits, edits...)
	s.next.writes++
	if !s.writing {
		s.writing = true
		s.writer.Go(s.drain)
	}
	return s.next
}

// gather is how long a commit waits for more writes, once they come faster than the
// disk takes them. A commit costs about the same however many it holds.
const gather = 5 * time.Millisecond

func (s *Store) drain() {
	for {
		s.mu.Lock()
		p := s.next
		s.next, s.writing = nil, p != nil
		s.mu.Unlock()
		if p == nil {
			return
		}
		p.err = s.commit(p.edits)
		close(p.done)
		if s.crowded() {
			time.Sleep(gather)
		}
	}
}

func (s *Store) crowded() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.next != nil && s.next.writes > 1
}

func (s *Store) commit(edits []Edit) error {
	if s.db == nil {
		if err := s.create(); err != nil {
			return err
		}
	}
	err := s.db.Update(func(tx *bolt.Tx) error { return apply(tx, edits) })
	if errors.Is(err, errFull) {
		return fmt.Errorf("%s has reached its limit of %d MiB: %w", s.path, maxSize>>20, err)
	}
	return err
}
