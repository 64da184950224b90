package ofswitch

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/requestwire"
)

const (
	// handshakeTimeout bounds dialling with any TLS, and then the exchange of HELLOs.
	handshakeTimeout = 10 * time.Second
	// A peer that completes no message for probeAfter is sent an echo, and one
	// that stays silent as long again is dropped.
	probeAfter = 15 * time.Second
)

var errDropped = errors.New("the agent dropped the controller")

// A conn is one controller's connection. Of its goroutines, one reads and answers
// what needs no device, one makes its changes in order, one reads power, one writes.
type conn struct {
	sw   *Switch
	nc   net.Conn
	peer string
	// origin is as much of peer as stays the same when it connects again.
	origin  string
	profile profile
	log     *zap.Logger
	out     *outbox
	queue   *queue
	heard   atomic.Bool

	powerRequests chan uint32 // by xid

	// Set before the connection is registered.
	version openflow.Version
	ports   *portTable

	config openflow.SetConfig // Only the reader uses it.

	// Guarded by sw.mu.
	role  openflow.Role
	async openflow.SetAsync
	tones toneSession
	// requests holds who waits for each outcome, by id.
	requests map[uint32]chan<- requestwire.Outcome
}

func (s *Switch) newConn(nc net.Conn, peer, origin string, p Profile) *conn {
	c := &conn{
		sw: s, nc: nc, peer: peer, origin: origin,
		log:    s.cfg.Log.With(zap.String("controller", peer)),
		out:    newOutbox(nc, s.backlog),
		queue:  newQueue(&s.queued),
		config: openflow.SetConfig{MissSendLen: 128},
		role:   openflow.RoleEqual,
		async:  defaultAsync,

		powerRequests: make(chan uint32, maxPowerRequests),
		requests:      map[uint32]chan<- requestwire.Outcome{},
	}
	c.profile = c.newProfile(p)
	return c
}

// run serves the connection, closes it, and returns why it ended.
func (c *conn) run(ctx context.Context, level zapcore.Level) error {
	defer c.nc.Close()
	defer context.AfterFunc(ctx, func() { c.nc.Close() })()
	var writer sync.WaitGroup
	defer writer.Wait()
	defer c.out.finish()
	writer.Go(c.out.run)

	r := bufio.NewReader(c.nc)
	if err := c.hello(r); err != nil {
		return err
	}
	c.log.Log(level, "controller connected", zap.Stringer("version", c.version), zap.String("profile", string(c.profile.name())))
	c.register()
	defer c.unregister()

	// A change that was received is made even if its sender has since left.
	var workers sync.WaitGroup
	reading, done := context.WithCancel(ctx)
	workers.Go(func() { c.work(ctx) })
	workers.Go(func() { c.probe(reading) })
	workers.Go(func() { c.measure(reading) })
	err := c.read(r)
	done()
	c.queue.close()
	c.endTones()
	workers.Wait()
	if cause := c.out.failure(); cause != nil {
		return cause
	}
	return err
}

func (c *conn) hello(r io.Reader) error {
	offered := c.profile.versions()
	c.version = slices.Max(offered)
	c.send(0, &openflow.Hello{Versions: offered})

	late := time.AfterFunc(handshakeTimeout, func() { c.nc.Close() })
	first, err := openflow.ReadFrame(r)
	if !late.Stop() {
		return fmt.Errorf("no HELLO within %v", handshakeTimeout)
	} else if err != nil {
		return fmt.Errorf("waiting for HELLO: %w", err)
	}
	version, err := openflow.Negotiate(offered, first)
	if err != nil {
		// An older peer can read an error only in a version as old as its own.
		if first.Version() < c.version {
			c.version = openflow.V10
		}
		c.send(first.XID(), &openflow.Error{Code: openflow.ErrIncompatible, Data: []byte(err.Error())})
		c.log.Warn("no OpenFlow version in common", zap.Error(err))
		return err
	}
	c.version = version
	return nil
}

func (c *conn) register() {
	c.sw.view(func(st *fabric.State) {
		c.ports = c.sw.table(st, c.profile)
		c.sw.conns[c] = true
	})
}

func (c *conn) unregister() {
	c.sw.mu.Lock()
	defer c.sw.mu.Unlock()
	delete(c.sw.conns, c)
	c.abandonRequests()
}

// view calls read under the fabric's lock and the switch's.
func (s *Switch) view(read func(*fabric.State)) {
	s.fabric.View(func(st *fabric.State) {
		s.mu.Lock()
		defer s.mu.Unlock()
		read(st)
	})
}

func (c *conn) read(r io.Reader) error {
	for {
		// A peer that does not read its replies is not read from.
		c.out.waitForRoom()
		frame, err := openflow.ReadFrame(r)
		if errors.Is(err, io.EOF) {
			return errors.New("the controller closed the connection")
		} else if err != nil {
			return err
		}
		c.heard.Store(true)
		if err := c.handle(frame); err != nil {
			c.refuse(frame, errorCode(err), err)
		}
	}
}

func (c *conn) probe(ctx context.Context) {
	tick := time.NewTicker(probeAfter)
	defer tick.Stop()
	for probed := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		switch {
		case c.heard.Swap(false):
			probed = false
		case c.queue.holdsReader():
			// The silence is ours.
		case probed:
			c.out.fail(fmt.Errorf("%w: it does not answer echoes", errDropped))
			return
		default:
			probed = true
			c.send(0, &openflow.EchoRequest{})
		}
	}
}

// send queues a message, split if it is a long reply. It never blocks.
func (c *conn) send(xid uint32, m openflow.Message) {
	frames, err := openflow.MarshalReply(c.version, xid, m)
	if err != nil {
		// Silence would be taken for an answer.
		c.out.fail(fmt.Errorf("encoding %s: %w", openflow.Describe(m), err))
		return
	}
	c.out.put(frames)
}

// refuse answers a request with code, and logs err as the reason.
func (c *conn) refuse(request openflow.Frame, code openflow.ErrorCode, err error) {
	c.send(request.XID(), openflow.NewError(code, request))

	// Tools probe for extensions as a matter of course.
	level := zap.WarnLevel
	if slices.Contains(probeCodes, code) {
		level = zap.DebugLevel
	}
	if entry := c.log.Check(level, "refused a request"); entry != nil {
		what := request.Name()
		if m, err := openflow.Parse(request); err == nil {
			what = openflow.Describe(m)
		}
		entry.Write(zap.String("request", what), zap.String("code", code.In(c.version).Error()), zap.Error(err))
	}
}
