package ofswitch

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
)

// A connection may have this many changes and barriers waiting, of this many
// bytes in all. Past either, it is not read from until some are done.
const (
	maxQueued      = 16384
	maxQueuedBytes = 4 << 20
)

// Once all connections together have maxQueuedByAll bytes waiting, each may have
// only queuedShare, so that none is shut out by the others. A task counts as
// taskOverhead more than its request, which is about what keeping it costs.
const (
	maxQueuedByAll = 16 << 20
	queuedShare    = 64 << 10
	taskOverhead   = 256
)

// A queue holds one connection's changes and barriers in the order received.
type queue struct {
	all *atomic.Int64 // What waits in all of the switch's queues.

	mu      sync.Mutex
	changed sync.Cond
	tasks   []task
	bytes   int
	held    bool // push is waiting.
	closed  bool
}

type task struct {
	request openflow.Frame
	order   *order // Nil for a barrier.
}

func newQueue(all *atomic.Int64) *queue {
	q := &queue{all: all}
	q.changed.L = &q.mu
	return q
}

// push adds a task, waiting for room.
func (q *queue) push(t task) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.full() {
		q.held = true
		q.changed.Wait()
	}
	q.held = false
	q.tasks = append(q.tasks, t)
	q.bytes += len(t.request)
	q.all.Add(int64(len(t.request) + taskOverhead))
	q.changed.Broadcast()
}

// full is never true of an empty queue, so its own pop ends every wait.
func (q *queue) full() bool {
	overShare := q.bytes+len(q.tasks)*taskOverhead >= queuedShare
	return len(q.tasks) >= maxQueued || q.bytes >= maxQueuedBytes || overShare && q.all.Load() >= maxQueuedByAll
}

// holdsReader reports whether push is waiting.
func (q *queue) holdsReader() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.held
}

// close lets pop return false once every task is taken.
func (q *queue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	q.changed.Broadcast()
}

// peek returns the task that pop would, if there is one within that time.
func (q *queue) peek(patience time.Duration) (task, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.tasks) == 0 {
		late := false
		defer time.AfterFunc(patience, func() {
			q.mu.Lock()
			defer q.mu.Unlock()
			late = true
			q.changed.Broadcast()
		}).Stop()
		for len(q.tasks) == 0 {
			if late || q.closed {
				return task{}, false
			}
			q.changed.Wait()
		}
	}
	return q.tasks[0], true
}

func (q *queue) pop() (task, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.tasks) == 0 {
		if q.closed {
			return task{}, false
		}
		q.tasks = nil
		q.changed.Wait()
	}
	t := q.tasks[0]
	q.tasks[0], q.tasks = task{}, q.tasks[1:]
	q.bytes -= len(t.request)
	q.all.Add(-int64(len(t.request) + taskOverhead))
	q.changed.Broadcast()
	return t, true
}
