package emulator

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"
	"sync"
	"time"
)

// maxBacklog is how many unsent bytes a session may have before the device hangs
// up on it. That is room for a reply of over 100,000 rows.
const maxBacklog = 16 << 20

type output struct {
	text    string
	message bool // TL1, as against echo, prompts and telnet options.
	// nop and split are as in Fault.
	nop, split bool
}

const (
	nopEvery = 11 // Bytes.
	// A split output has at most this many pieces, so that a long one is not slow.
	maxPieces  = 16
	piecePause = 200 * time.Microsecond
)

func (out output) writeTo(ctx context.Context, w io.Writer) error {
	data := []byte(out.text)
	if out.nop {
		data = bytes.Join(slices.Collect(slices.Chunk(data, nopEvery)), []byte{telnetIAC, telnetNOP})
	}
	if !out.split {
		_, err := w.Write(data)
		return err
	}
	for piece := range slices.Chunk(data, len(data)/maxPieces+1) {
		if !pause(ctx, piecePause) {
			return ctx.Err()
		}
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

// An outbox stands between the device and one connection, so that the device
// never waits for a peer to read.
type outbox struct {
	hangUp func()
	wake   chan struct{}

	mu      sync.Mutex
	queue   []output
	backlog int
	closing bool
}

func newOutbox(hangUp func()) *outbox {
	return &outbox{hangUp: hangUp, wake: make(chan struct{}, 1)}
}

// put queues outputs with nothing between them.
func (o *outbox) put(all ...output) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closing {
		return
	}
	for _, out := range all {
		o.backlog += len(out.text)
	}
	if o.backlog > maxBacklog {
		o.queue, o.closing = nil, true
		o.hangUp()
		return
	}
	o.queue = append(o.queue, all...)
	o.signal()
}

// close takes no more output, and hangs up once the rest is sent.
func (o *outbox) close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.closing = true
	o.signal()
}

func (o *outbox) closed() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.closing
}

func (o *outbox) signal() {
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

// drain writes to w until the outbox is closed and empty, w fails or ctx ends.
func (o *outbox) drain(ctx context.Context, w io.Writer, trace func(received bool, text string)) {
	defer o.hangUp()
	defer o.close()
	for last := false; !last; {
		select {
		case <-o.wake:
		case <-ctx.Done():
			return
		}
		var batch []output
		o.mu.Lock()
		batch, o.queue, last = o.queue, nil, o.closing
		o.mu.Unlock()
		for _, out := range batch {
			if out.message && trace != nil {
				trace(false, strings.TrimLeft(out.text, "\r\n"))
			}
			if err := out.writeTo(ctx, w); err != nil {
				return
			}
			o.mu.Lock()
			o.backlog -= len(out.text)
			o.mu.Unlock()
		}
	}
}
