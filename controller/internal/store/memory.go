package store

import (
	"bytes"
	"context"
	"sync"
)

// Memory returns a store that ends with the process. Controllers in the one
// process may share it, and lead in turn.
func Memory() Store {
	return &memory{seat: newSeat(), tables: map[string]map[string][]byte{}}
}

type memory struct {
	*seat
	term uint64 // Guarded by the seat.

	mu     sync.Mutex
	tables map[string]map[string][]byte
}

func (m *memory) Campaign(ctx context.Context, address string) (*Term, error) {
	if err := m.take(ctx, address); err != nil {
		return nil, err
	}
	m.term = NextTerm(m.term)
	return NewTerm(m.term, m), nil
}

func (m *memory) Close() error { return nil }

func (m *memory) Read(_ context.Context, table string) (map[string][]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	values := map[string][]byte{}
	for key, value := range m.tables[table] {
		values[key] = bytes.Clone(value)
	}
	return values, nil
}

func (m *memory) Commit(_ context.Context, edits []Edit) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, e := range edits {
		switch {
		case e.Value == nil:
			delete(m.tables[e.Table], e.Key)
		case m.tables[e.Table] == nil:
			m.tables[e.Table] = map[string][]byte{e.Key: e.Value}
		default:
			m.tables[e.Table][e.Key] = e.Value
		}
	}
	return nil
}
