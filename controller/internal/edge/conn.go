package edge

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/openflow"
)

// answerTimeout is how long a switch may take over a handshake, a barrier or a
// write before its connection is closed.
const answerTimeout = 15 * time.Second

// errLost is wrapped by the error of a change whose outcome is unknown.
var errLost = errors.New("the connection to the switch was lost")

// A Conn is the OpenFlow 1.3 connection to one packet switch. It knows nothing
// of what the flows are for, and is safe for concurrent use.
type Conn struct {
	id    dpid.ID
	sock  net.Conn
	ctx   context.Context // ends with the connection
	close context.CancelCauseFunc

	xid   atomic.Uint32
	calls sync.Map // *call, by xid
}

// A call is some messages and a barrier, all under one xid.
type call struct {
	refusal error // the first; set before done is closed
	done    chan struct{}
}

// accept shakes hands. The caller must then call receive.
func accept(ctx context.Context, sock net.Conn) (*Conn, error) {
	c := &Conn{sock: sock}
	c.ctx, c.close = context.WithCancelCause(ctx)
	context.AfterFunc(c.ctx, func() { sock.Close() })
	defer c.limit("the handshake").Stop()
	if err := c.identify(); err != nil {
		c.close(err)
		return nil, context.Cause(c.ctx)
	}
	return c, nil
}

// ID returns the datapath id of the switch.
func (c *Conn) ID() dpid.ID { return c.id }

// limit closes the connection unless the timer is stopped in time.
func (c *Conn) limit(what string) *time.Timer {
	return time.AfterFunc(answerTimeout, func() { c.close(fmt.Errorf("%s took over %v", what, answerTimeout)) })
}

func (c *Conn) identify() error {
	ours := []openflow.Version{openflow.V13}
	c.send(0, &openflow.Hello{Versions: ours})
	hello, err := openflow.ReadFrame(c.sock)
	if err != nil {
		return fmt.Errorf("waiting for HELLO: %w", err)
	}
	if _, err := openflow.Negotiate(ours, hello); err != nil {
		c.send(hello.XID(), &openflow.Error{Code: openflow.ErrIncompatible, Data: []byte(err.Error())})
		return err
	}
	c.send(0, &openflow.FeaturesRequest{})
	for {
		_, m, err := c.read()
		if err != nil {
			return fmt.Errorf("waiting for FEATURES_REPLY: %w", err)
		}
		switch m := m.(type) {
		case *openflow.Error:
			return fmt.Errorf("the switch refused the handshake: %w", m)
		case *openflow.FeaturesReply:
			c.id = dpid.ID(m.DatapathID)
			return nil
		}
	}
}

// send closes the connection if it fails. Frames do not interleave, because each
// is one Write.
func (c *Conn) send(xid uint32, m openflow.Message) {
	defer c.limit("a write").Stop()
	frame, err := openflow.Marshal(openflow.V13, xid, m)
	if err == nil {
		_, err = c.sock.Write(frame)
	}
	if err != nil {
		c.close(err)
	}
}

// read returns the next message of a kind that we know, and answers echoes.
func (c *Conn) read() (xid uint32, m openflow.Message, err error) {
	for {
		frame, err := openflow.ReadFrame(c.sock)
		if err != nil {
			return 0, nil, err
		}
		m, err := openflow.Parse(frame)
		if errors.Is(err, openflow.ErrBadType) || errors.Is(err, openflow.ErrBadExperimenter) {
			continue
		}
		if err != nil {
			return 0, nil, fmt.Errorf("reading %s: %w", frame.Name(), err)
		}
		echo, ok := m.(*openflow.EchoRequest)
		if !ok {
			return frame.XID(), m, nil
		}
		c.send(frame.XID(), &openflow.EchoReply{Data: echo.Data})
	}
}

// receive gives handle each message that answers no call, until the connection
// ends, and returns why it did. handle must not block, so it must not call Apply.
func (c *Conn) receive(handle func(openflow.Message)) error {
	for {
		xid, m, err := c.read()
		if err != nil {
			c.close(err)
			return context.Cause(c.ctx)
		}
		if !c.answer(xid, m) {
			handle(m)
		}
	}
}

// answer reports whether m belongs to a call.
func (c *Conn) answer(xid uint32, m openflow.Message) bool {
	v, _ := c.calls.Load(xid)
	waiting, ok := v.(*call)
	if !ok {
		return false
	}
	switch m := m.(type) {
	case *openflow.Error:
		if waiting.refusal == nil {
			waiting.refusal = m
		}
	case *openflow.BarrierReply:
		c.calls.Delete(xid)
		close(waiting.done)
	default:
		return false
	}
	return true
}

// Apply sends messages, and returns nil once a barrier has confirmed them all.
// The error is the switch's first refusal, or else says that the connection was
// lost, which leaves the outcome unknown.
func (c *Conn) Apply(messages ...openflow.Message) error {
	defer c.limit("a barrier").Stop()
	xid, waiting := c.xid.Add(1), &call{done: make(chan struct{})}
	c.calls.Store(xid, waiting)
	defer c.calls.Delete(xid)
	for _, m := range messages {
		c.send(xid, m)
	}
	c.send(xid, &openflow.BarrierRequest{})
	select {
	case <-waiting.done:
		return waiting.refusal
	case <-c.ctx.Done():
		return fmt.Errorf("%w: %w", errLost, context.Cause(c.ctx))
	}
}
