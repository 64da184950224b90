package ofswitch

import (
	"context"
	"sync"
)

// A connection may have this many changes and barriers waiting, of this many
// bytes in all. Past either, it is not read from until some are done.
const (
	maxQueued      = 16384
	maxQueuedBytes = 4 << 20
)

// A queue runs one connection's changes and barriers in the order received.
type queue struct {
	mu      sync.Mutex
	changed sync.Cond
	tasks   []task
	bytes   int
	closed  bool
}

type task struct {
	size int
	do   func(context.Context)
}

func newQueue() *queue {
	q := &queue{}
	q.changed.L = &q.mu
	return q
}

// push adds a task for a request of that size, waiting for room.
func (q *queue) push(size int, do func(context.Context)) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for q.full() {
		q.changed.Wait()
	}
	q.tasks = append(q.tasks, task{size, do})
	q.bytes += size
	q.changed.Broadcast()
}

func (q *queue) full() bool { return len(q.tasks) >= maxQueued || q.bytes >= maxQueuedBytes }

// holdsReader reports whether push would wait.
func (q *queue) holdsReader() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.full()
}

// close lets run return once every task is done.
func (q *queue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
	q.changed.Broadcast()
}

// run discards what is left once ctx is cancelled.
func (q *queue) run(ctx context.Context) {
	for t, ok := q.pop(); ok; t, ok = q.pop() {
		if ctx.Err() == nil {
			t.do(ctx)
		}
	}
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
	q.bytes -= t.size
	q.changed.Broadcast()
	return t, true
}
