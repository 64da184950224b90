package ofswitch

import (
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"sync"
	"time"
)

const (
	// Above outboxRoom unsent bytes, a connection's requests wait. News cannot
	// wait, so above outboxLimit the connection is dropped; the controller learns
	// the true state when it comes back.
	outboxRoom  = 256 << 10
	outboxLimit = 8 << 20

	// Each writeChunk must be taken within writeTimeout.
	writeChunk   = 64 << 10
	writeTimeout = 30 * time.Second
	// atOnce is how long writeNow waits for room.
	atOnce = 10 * time.Millisecond
)

// An outbox writes to one controller, so that nobody else waits for it.
type outbox struct {
	nc  net.Conn
	all *backlog

	mu       sync.Mutex
	changed  sync.Cond
	unsent   []byte
	writing  bool // Somebody is in a write.
	finished bool
	err      error
}

func newOutbox(nc net.Conn, all *backlog) *outbox {
	o := &outbox{nc: nc, all: all}
	o.changed.L = &o.mu
	all.join(o)
	return o
}

// put queues frames back to back.
func (o *outbox) put(frames [][]byte) {
	defer o.all.trim()
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.unsent) > outboxLimit {
		o.failLocked(fmt.Errorf("%w: it left more than %d bytes unread", errDropped, outboxLimit))
	}
	if o.err != nil || o.finished {
		return
	}
	size := 0
	for _, f := range frames {
		size += len(f)
	}
	o.unsent = slices.Grow(o.unsent, size)
	for _, f := range frames {
		o.unsent = append(o.unsent, f...)
	}
	o.all.bytes.Add(int64(size))
	o.changed.Broadcast()
}

// writeNow is put for a caller that holds no lock. It spares a frame the handover to
// run, if no other is ahead of it and the socket takes it at once.
func (o *outbox) writeNow(frame []byte) {
	o.mu.Lock()
	_, resumable := o.nc.(*net.TCPConn) // TLS does not survive a write that timed out.
	if !resumable || len(o.unsent) > 0 || o.writing || o.err != nil || o.finished {
		o.mu.Unlock()
		o.put([][]byte{frame})
		return
	}
	o.beginWrite(atOnce)
	o.mu.Unlock()

	n, _ := o.nc.Write(frame) // If the connection is broken, run finds that too.
	o.mu.Lock()
	defer o.mu.Unlock()
	if rest := frame[n:]; len(rest) > 0 && o.err == nil {
		o.unsent = slices.Concat(rest, o.unsent)
		o.all.bytes.Add(int64(len(rest)))
	}
	if o.writing = false; len(o.unsent) > 0 || o.finished {
		o.changed.Broadcast()
	}
}

// beginWrite needs the lock, so that it cannot undo the deadline that fail sets.
func (o *outbox) beginWrite(timeout time.Duration) {
	o.writing = true
	_ = o.nc.SetWriteDeadline(time.Now().Add(timeout)) // A closed connection fails in Write.
}

func (o *outbox) len() int {
	o.mu.Lock()
	defer o.mu.Unlock()
	return len(o.unsent)
}

func (o *outbox) waitForRoom() {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(o.unsent) > outboxRoom {
		o.changed.Wait()
	}
}

// finish lets run return once everything is written.
func (o *outbox) finish() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.finished = true
	o.changed.Broadcast()
}

// fail ends the connection, and keeps the first reason.
func (o *outbox) fail(err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.failLocked(err)
}

func (o *outbox) failLocked(err error) {
	if o.err != nil {
		return
	}
	o.all.bytes.Add(-int64(len(o.unsent)))
	o.err, o.unsent = err, nil
	o.changed.Broadcast()
	// Closing can block on a TLS connection, and the caller may hold every lock.
	_ = o.nc.SetDeadline(time.Unix(1, 0))
}

func (o *outbox) failure() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if errors.Is(o.err, net.ErrClosed) {
		return nil
	}
	return o.err
}

func (o *outbox) run() {
	defer o.all.leave(o)
	for chunk := o.take(); len(chunk) > 0; chunk = o.take() {
		_, err := o.nc.Write(chunk)
		o.mu.Lock()
		if o.writing = false; errors.Is(err, os.ErrDeadlineExceeded) {
			o.failLocked(fmt.Errorf("%w: it has read nothing for %v", errDropped, writeTimeout))
		} else if err != nil {
			o.failLocked(fmt.Errorf("writing to the controller: %w", err))
		}
		o.mu.Unlock()
	}
}

// take waits for the next bytes to write, and returns none at the end.
func (o *outbox) take() []byte {
	o.mu.Lock()
	defer o.mu.Unlock()
	for (o.writing || len(o.unsent) == 0 && !o.finished) && o.err == nil {
		o.changed.Wait()
	}
	n := min(len(o.unsent), writeChunk)
	chunk := o.unsent[:n:n]
	o.all.bytes.Add(-int64(n))
	if o.unsent = o.unsent[n:]; len(o.unsent) == 0 {
		o.unsent = nil
	}
	if n > 0 {
		o.beginWrite(writeTimeout)
		o.changed.Broadcast()
	}
	return chunk
}
