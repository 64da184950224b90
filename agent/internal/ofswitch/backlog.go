package ofswitch

import (
	"fmt"
	"sync"
	"sync/atomic"
)

// backlogLimit bounds the unsent bytes of all connections together.
const backlogLimit = 32 << 20

// A backlog is the sum of a switch's outboxes. Past its limit the fullest one
// fails, so that a controller which keeps up never pays for those that do not.
type backlog struct {
	bytes atomic.Int64

	mu       sync.Mutex // Taken around an outbox's lock, never inside it.
	outboxes map[*outbox]bool
}

func newBacklog() *backlog { return &backlog{outboxes: map[*outbox]bool{}} }

func (b *backlog) join(o *outbox) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.outboxes[o] = true
}

func (b *backlog) leave(o *outbox) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.outboxes, o)
}

func (b *backlog) trim() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for b.bytes.Load() > backlogLimit {
		var fullest *outbox
		most := 0
		for o := range b.outboxes {
			if n := o.len(); n > most {
				fullest, most = o, n
			}
		}
		if fullest == nil {
			return
		}
		fullest.fail(fmt.Errorf("%w: controllers left more than %d bytes unread, and this one the most", errDropped, backlogLimit))
	}
}
