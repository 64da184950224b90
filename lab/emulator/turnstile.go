package emulator

import (
	"context"
	"slices"
	"sync"
	"time"
)

// A turnstile runs slow jobs one at a time, in order of arrival.
type turnstile struct {
	mu    sync.Mutex
	queue []chan struct{} // The first is closed: it is that job's turn.
}

// run waits for its turn, then for d, and then does the job, unless ctx ends
// first.
func (t *turnstile) run(ctx context.Context, d time.Duration, job func() error) error {
	turn := t.enter()
	defer t.leave(turn)
	select {
	case <-turn:
	case <-ctx.Done():
	}
	if !pause(ctx, d) {
		return ctx.Err()
	}
	return job()
}

func (t *turnstile) enter() chan struct{} {
	t.mu.Lock()
	defer t.mu.Unlock()
	turn := make(chan struct{})
	if len(t.queue) == 0 {
		close(turn)
	}
	t.queue = append(t.queue, turn)
	return turn
}

func (t *turnstile) leave(turn chan struct{}) {
	t.mu.Lock()
	defer t.mu.Unlock()
	i := slices.Index(t.queue, turn)
	t.queue = slices.Delete(t.queue, i, i+1)
	if i == 0 && len(t.queue) > 0 {
		close(t.queue[0])
	}
}

// pause waits for d, and reports whether ctx is still live.
func pause(ctx context.Context, d time.Duration) bool {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}
