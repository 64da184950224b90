// Package store keeps the agent's state in one bbolt file, as tables of keys and
// values. It owns the file's format version, its lock, and what to do when it is
// damaged. It does not know what any value means.
package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	bolt "go.etcd.io/bbolt"
	"go.uber.org/zap"
)

// A Store is an open state file. It is safe for concurrent use.
type Store struct {
	db *bolt.DB

	mu      sync.Mutex
	next    *Pending // What waits for the commit under way.
	writing bool
	writer  sync.WaitGroup
}

// Open opens the state file in dir for the agent with that id, and makes both if
// they are missing.
func Open(dir string, id uint64, log *zap.Logger) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	db, err := bolt.Open(filepath.Join(dir, "roadmd.db"), 0o600, &bolt.Options{Timeout: time.Second})
	if err != nil {
		return nil, fmt.Errorf("opening the state of agent %x: %w", id, err)
	}
	log.Debug("opened the state file", zap.String("path", db.Path()))
	return &Store{db: db}, nil
}

// Close finishes the writes that have begun, and closes the file.
func (s *Store) Close() error {
	s.writer.Wait()
	return s.db.Close()
}

// Read returns a table as last committed.
func (s *Store) Read(table string) (map[string][]byte, error) {
	values := map[string][]byte{}
	return values, s.db.View(func(tx *bolt.Tx) error {
		b := tx.Bucket([]byte(table))
		if b == nil {
			return nil
		}
		return b.ForEach(func(k, v []byte) error {
			values[string(k)] = append([]byte(nil), v...)
			return nil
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
	edits []Edit
	done  chan struct{}
	err   error
}

// Wait returns nil once the write is on the disk.
func (p *Pending) Wait() error {
	<-p.done
	return p.err
}

// Write makes all the edits or none, after every earlier write, and returns at
// once. Writes that wait for the same commit share the next.
func (s *Store) Write(edits ...Edit) *Pending {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next == nil {
		s.next = &Pending{done: make(chan struct{})}
	}
	s.next.edits = append(s.next.edits, edits...)
	if !s.writing {
		s.writing = true
		s.writer.Go(s.drain)
	}
	return s.next
}

func (s *Store) drain() {
	for {
		s.mu.Lock()
		p := s.next
		s.next, s.writing = nil, p != nil
		s.mu.Unlock()
		if p == nil {
			return
		}
		p.err = s.db.Update(func(tx *bolt.Tx) (err error) {
			for _, e := range p.edits {
				err = errors.Join(err, e.apply(tx))
			}
			return err
		})
		close(p.done)
	}
}

func (e Edit) apply(tx *bolt.Tx) error {
	b, err := tx.CreateBucketIfNotExists([]byte(e.Table))
	if err != nil {
		return err
	}
	if e.Value == nil {
		return b.Delete([]byte(e.Key))
	}
	return b.Put([]byte(e.Key), e.Value)
}
