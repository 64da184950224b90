package chaos

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// A controller is one OpenFlow connection, with one burst of requests under way at a time.
type controller struct {
	profile  owner
	version  openflow.Version
	patience time.Duration

	conn    net.Conn
	answers chan answer // Closed once the connection has ended, because of err.
	err     error
	xid     uint32
}

// An answer is a message that the switch sent for a request.
type answer struct {
	openflow.Frame
	message openflow.Message
}

func (c *controller) String() string { return fmt.Sprintf("%s %v", c.profile, c.version) }

// port returns a physical port's number in c's profile.
func (c *controller) port(physical uint32, s optical.Slice) uint32 {
	if c.profile == mappingProfile {
		return emulated(physical, s)
	}
	return physical
}

func (c *controller) dial(ctx context.Context, address net.Addr) (err error) {
	if c.conn, err = new(net.Dialer).DialContext(ctx, "tcp", address.String()); err != nil {
		return err
	}
	c.answers = make(chan answer)
	err = c.send(0, &openflow.Hello{Versions: []openflow.Version{c.version}})
	go func() {
		defer close(c.answers)
		c.err = c.receive()
	}()
	return err
}

// close hangs up, and waits for the reader.
func (c *controller) close() {
	c.conn.Close()
	for range c.answers {
		continue
	}
}

// receive reads even while nothing is asked, or the switch would hang up.
func (c *controller) receive() error {
	for r := bufio.NewReader(c.conn); ; {
		f, err := openflow.ReadFrame(r)
		if err != nil {
			return err
		}
		m, err := openflow.Parse(f)
		switch m := m.(type) {
		case *openflow.EchoRequest:
			err = c.send(f.XID(), &openflow.EchoReply{Data: m.Data})
		case *openflow.Error, *openflow.BarrierReply, *openflow.FlowStatsReply:
			c.answers <- answer{f, m}
		}
		if err != nil {
			return err
		}
	}
}

// send writes the messages at once, and numbers them from xid.
func (c *controller) send(xid uint32, messages ...openflow.Message) error {
	var all []byte
	for i, m := range messages {
		b, err := openflow.Marshal(c.version, xid+uint32(i), m)
		if err != nil {
			return err
		}
		all = append(all, b...)
	}
	_, err := c.conn.Write(all)
	return err
}

// do sends the messages and a barrier. It returns the flows that they drew, and for
// each its refusal or nil.
func (c *controller) do(messages ...openflow.Message) (flows []openflow.FlowStats, refusals []error, _ error) {
	first := c.xid + 1
	c.xid = first + uint32(len(messages))
	if err := c.send(first, append(messages, &openflow.BarrierRequest{})...); err != nil {
		return nil, nil, err
	}
	refusals = make([]error, len(messages)+1)
	for limit := time.After(c.patience); ; {
		select {
		case <-limit:
			return nil, nil, fmt.Errorf("the barrier was not answered in %v", c.patience)
		case a, open := <-c.answers:
			if !open {
				return nil, nil, c.err
			}
			if a.XID() < first || a.XID() > c.xid {
				return nil, nil, fmt.Errorf("%s came after its barrier was answered", openflow.Describe(a.message))
			}
			switch m := a.message.(type) {
			case *openflow.Error:
				refusals[a.XID()-first] = m
			case *openflow.FlowStatsReply:
				flows = append(flows, m.Flows...)
			default:
				return flows, refusals[:len(messages)], nil
			}
		}
	}
}

// A flow is one direction of a circuit, in the mapping profile's numbers.
type flow struct{ in, out uint32 }

// table returns the cookie of each flow. The mapping profile lists those of all.
func (c *controller) table() (map[flow]uint64, error) {
	stats, refusals, err := c.do(openflow.AllFlows())
	table := map[flow]uint64{}
	for _, s := range stats {
		var f flow
		f.in, _ = s.Match.InPort()
		actions, _ := openflow.Actions(s.Instructions)
		for _, a := range actions {
			if out, ok := a.(*openflow.Output); ok {
				f.out = out.Port
			}
		}
		table[f] = s.Cookie
	}
	return table, cmp.Or(err, errors.Join(refusals...))
}
