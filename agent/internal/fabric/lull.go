package fabric

import (
	"context"
	"sync"
	"time"

	"github.com/roadmd/roadmd/internal/sleep"
)

const (
	// lullAfter is how long after a change the next is no longer thought to be on
	// its way.
	lullAfter = 20 * time.Millisecond
	// maxYield is the longest that a poll waits for a lull. An alarm that the device
	// does not announce must be found even while changes never stop.
	maxYield = 5 * time.Second
)

// A lull tells polls when no change wants the device.
type lull struct {
	mu      sync.Mutex
	changes int
	last    time.Time // When one last ended.
}

func (l *lull) enter() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.changes++
}

func (l *lull) leave() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.changes--
	l.last = time.Now()
}

func (l *lull) now() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.changes == 0 && time.Since(l.last) >= lullAfter
}

// wait returns at the next lull, or once a poll that fell due then has waited enough.
func (l *lull) wait(ctx context.Context, due time.Time) {
	for !l.now() && time.Since(due) < maxYield {
		if !sleep.For(ctx, lullAfter) {
			return
		}
	}
}
