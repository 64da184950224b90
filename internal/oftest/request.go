package oftest

import (
	"errors"
	"slices"

	"github.com/roadmd/roadmd/internal/openflow"
)

// Reply waits for the answer to a request, and returns all its parts.
func (c *Conn) Reply(xid uint32) (parts []openflow.Message, err error) {
	c.t.Helper()
	for {
		r := c.await(func(r received) bool { return r.frame.XID() == xid && !r.async() })
		if refusal, ok := r.message.(*openflow.Error); ok {
			return nil, refusal
		}
		if parts = append(parts, r.message); !r.frame.More() {
			return parts, nil
		}
	}
}

// Request sends m and waits for its [Conn.Reply].
func (c *Conn) Request(m openflow.Message) ([]openflow.Message, error) {
	c.t.Helper()
	return c.Reply(c.Send(m))
}

// AskAll returns the parts of the reply to m, which must be of type R.
func AskAll[R openflow.Message](c *Conn, m openflow.Message) []R {
	c.t.Helper()
	parts, err := c.Request(m)
	if err != nil {
		c.t.Fatalf("%s: %v", openflow.Describe(m), err)
	}
	replies := make([]R, len(parts))
	for i, part := range parts {
		replies[i] = as[R](c, part)
	}
	return replies
}

// Ask is [AskAll] for a reply of one part.
func Ask[R openflow.Message](c *Conn, m openflow.Message) R {
	c.t.Helper()
	replies := AskAll[R](c, m)
	if len(replies) != 1 {
		c.t.Fatalf("%s: the reply has %d parts", openflow.Describe(m), len(replies))
	}
	return replies[0]
}

func as[M openflow.Message](c *Conn, m openflow.Message) M {
	c.t.Helper()
	typed, ok := m.(M)
	if !ok {
		c.t.Fatalf("the switch sent %s, want %T", openflow.Describe(m), typed)
	}
	return typed
}

// Echo returns once the switch has answered an echo.
func (c *Conn) Echo() {
	c.t.Helper()
	Ask[*openflow.EchoReply](c, &openflow.EchoRequest{})
}

// Do sends messages and a barrier, and returns the errors that they drew before
// the barrier was answered.
func (c *Conn) Do(messages ...openflow.Message) error {
	c.t.Helper()
	xids := make([]uint32, len(messages))
	for i, m := range messages {
		xids[i] = c.Send(m)
	}
	return c.Barrier(xids...)
}

// Must is [Conn.Do] for messages that must succeed.
func (c *Conn) Must(messages ...openflow.Message) {
	c.t.Helper()
	if err := c.Do(messages...); err != nil {
		c.t.Fatalf("the switch refused: %v", err)
	}
}

// Barrier is [Conn.Do] for messages that have been sent already.
func (c *Conn) Barrier(xids ...uint32) error {
	c.t.Helper()
	Ask[*openflow.BarrierReply](c, &openflow.BarrierRequest{})
	var errs []error
	for _, m := range c.claim(func(r received) bool { return slices.Contains(xids, r.frame.XID()) && !r.async() }) {
		if refusal, ok := m.(*openflow.Error); ok {
			errs = append(errs, refusal)
		}
	}
	return errors.Join(errs...)
}

// Answered reports whether the switch has answered a request by now, and leaves
// the answer to be claimed.
func (c *Conn) Answered(xid uint32) bool {
	c.t.Helper()
	c.Echo()
	return slices.ContainsFunc(c.backlog, func(r received) bool { return r.frame.XID() == xid && !r.async() })
}

func (r received) async() bool {
	switch r.message.(type) {
	case *openflow.PortStatus, *openflow.CPortStatus, *openflow.FlowRemoved, *openflow.PacketIn:
		return true
	}
	return false
}

// Next waits for the next asynchronous message, which must be of type M.
func Next[M openflow.Message](c *Conn) M {
	c.t.Helper()
	return as[M](c, c.await(received.async).message)
}

// News returns the unclaimed asynchronous messages that the switch has sent by
// now, without waiting for more.
func (c *Conn) News() []openflow.Message {
	c.t.Helper()
	c.Echo()
	return c.claim(received.async)
}

// Flows lists every flow.
func (c *Conn) Flows() (flows []openflow.FlowStats) {
	c.t.Helper()
	for _, part := range AskAll[*openflow.FlowStatsReply](c, openflow.AllFlows()) {
		flows = append(flows, part.Flows...)
	}
	return flows
}

// Ports lists every port as a controller of that version learns them. In 1.0
// that is from the features, and from the additions that follow them.
func (c *Conn) Ports() (ports []openflow.Port) {
	c.t.Helper()
	if c.Version != openflow.V10 {
		for _, part := range AskAll[*openflow.PortDescReply](c, &openflow.PortDescRequest{}) {
			ports = append(ports, part.Ports...)
		}
		return ports
	}
	ports = Ask[*openflow.FeaturesReply](c, &openflow.FeaturesRequest{}).Ports
	c.Echo()
	for _, m := range c.claim(func(r received) bool {
		status, ok := r.message.(*openflow.PortStatus)
		return ok && status.Reason == openflow.PortAdded
	}) {
		ports = append(ports, as[*openflow.PortStatus](c, m).Port)
	}
	return ports
}

// Port returns the port with that number, which must exist.
func (c *Conn) Port(number uint32) openflow.Port {
	c.t.Helper()
	ports := c.Ports()
	i := slices.IndexFunc(ports, func(p openflow.Port) bool { return p.Number == number })
	if i < 0 {
		c.t.Fatalf("the switch has no port %d", number)
	}
	return ports[i]
}
