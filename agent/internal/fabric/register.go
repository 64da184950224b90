package fabric

import (
	"maps"
	"sync"

	"github.com/roadmd/roadmd/optical"
)

// A register keeps a value for some cross-connects. Jobs that run side by side
// share it, and never want the same entry.
type register[V any] struct {
	mu      sync.Mutex
	entries map[optical.CrossConnect]V
}

func (r *register[V]) get(x optical.CrossConnect) (V, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	v, ok := r.entries[x]
	return v, ok
}

func (r *register[V]) has(x optical.CrossConnect) bool {
	_, ok := r.get(x)
	return ok
}

func (r *register[V]) set(x optical.CrossConnect, v V) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.entries == nil {
		r.entries = map[optical.CrossConnect]V{}
	}
	r.entries[x] = v
}

// remove reports whether x had an entry.
func (r *register[V]) remove(x optical.CrossConnect) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	_, had := r.entries[x]
	if delete(r.entries, x); len(r.entries) == 0 {
		r.entries = nil // A map never shrinks.
	}
	return had
}

// all returns a copy.
func (r *register[V]) all() map[optical.CrossConnect]V {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.entries)
}
