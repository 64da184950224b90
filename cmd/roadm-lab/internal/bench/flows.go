package bench

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/portemu"
)

// An expressFlow passes one channel from a line port to another.
type expressFlow struct {
	in, out uint32
	channel int
}

// expressFlows fills the channels of one line after another, and sends each to
// the line that is turn places further round.
func expressFlows(count, degrees, turn int) []expressFlow {
	flows := make([]expressFlow, count)
	for i := range flows {
		line := i / lineChannels
		flows[i] = expressFlow{uint32(line + 1), uint32((line+turn)%degrees + 1), i%lineChannels + 1}
	}
	return flows
}

// A flowClient is a controller's connection in OpenFlow 1.3 and the mapping profile.
type flowClient struct {
	conn     net.Conn
	cookie   uint64 // Differs for each flow, as a real controller's do.
	barriers chan struct{}
	ports    chan portChange
	ended    chan struct{} // Closed once the connection has ended, because of err.
	err      error
}

// A portChange is a PORT_STATUS, and when it was read.
type portChange struct {
	openflow.Port
	at time.Time
}

// dialFlowClient returns a connection that lasts until it is closed or ctx ends.
func dialFlowClient(ctx context.Context, address string) (*flowClient, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	c := &flowClient{
		conn: conn, barriers: make(chan struct{}, 1), ports: make(chan portChange, lineChannels), ended: make(chan struct{}),
	}
	err = c.send(0, &openflow.Hello{Versions: []openflow.Version{openflow.V13}})
	go func() {
		defer close(c.ended)
		defer conn.Close()
		defer context.AfterFunc(ctx, func() { conn.Close() })()
		c.err = c.receive()
	}()
	if err == nil {
		_, err = c.change(openflow.FlowAdd, nil)
	}
	if err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

func (c *flowClient) close() {
	c.conn.Close()
	<-c.ended
}

func (c *flowClient) send(xid uint32, m openflow.Message) error {
	b, err := openflow.Marshal(openflow.V13, xid, m)
	if err == nil {
		_, err = c.conn.Write(b)
	}
	return err
}

// receive ends at the first thing that a benchmark did not ask for.
func (c *flowClient) receive() error {
	for r := bufio.NewReader(c.conn); ; {
		f, err := openflow.ReadFrame(r)
		if err != nil {
			return fmt.Errorf("reading from the agent: %w", err)
		}
		m, err := openflow.Parse(f)
		switch m := m.(type) {
		case *openflow.EchoRequest:
			err = c.send(f.XID(), &openflow.EchoReply{Data: m.Data})
		case *openflow.Error:
			err = fmt.Errorf("the agent refused a request: %w", m)
		case *openflow.BarrierReply:
			err = deliver(c.barriers, struct{}{}, f)
		case *openflow.PortStatus:
			err = deliver(c.ports, portChange{m.Port, time.Now()}, f)
		}
		if err != nil {
			return err
		}
	}
}

// deliver needs no wait, since each channel has room for all that can be due.
func deliver[T any](to chan<- T, v T, f openflow.Frame) error {
	select {
	case to <- v:
		return nil
	default:
		return fmt.Errorf("the agent sent a %s too many", f.Name())
	}
}

// change sends a FLOW_MOD for each flow and a barrier, all at once. It returns
// the time from the first byte to the barrier's reply.
func (c *flowClient) change(command openflow.FlowCommand, flows []expressFlow) (time.Duration, error) {
	batch, err := c.encode(command, flows)
	if err != nil {
		return 0, err
	}
	limit := time.AfterFunc(patience, func() { c.conn.Close() })
	defer limit.Stop()
	began := time.Now()
	if _, err := c.conn.Write(batch); err != nil {
		c.conn.Close() // The reader knows the cause better.
	}
	select {
	case <-c.barriers:
		return time.Since(began), nil
	case <-c.ended:
		if !limit.Stop() {
			return 0, errors.New("the agent did not answer a barrier in " + patience.String())
		}
		return 0, c.err
	}
}

func (c *flowClient) encode(command openflow.FlowCommand, flows []expressFlow) (batch []byte, err error) {
	var messages []openflow.Message
	for _, f := range flows {
		m := openflow.NewFlowMod(command, 100, openflow.Match{openflow.InPort(portemu.ChannelPort(f.in, f.channel))},
			&openflow.Output{Port: portemu.ChannelPort(f.out, f.channel)})
		c.cookie++
		m.Cookie = c.cookie
		messages = append(messages, m)
	}
	for i, m := range append(messages, &openflow.BarrierRequest{}) {
		b, err := openflow.Marshal(openflow.V13, uint32(i+1), m)
		if err != nil {
			return nil, err
		}
		batch = append(batch, b...)
	}
	return batch, nil
}

// awaitLine returns when the last channel of a line was reported up, or down.
func (c *flowClient) awaitLine(line uint32, up bool) (last time.Time, err error) {
	due := map[uint32]bool{}
	for channel := 1; channel <= lineChannels; channel++ {
		due[portemu.ChannelPort(line, channel)] = true
	}
	for limit := time.After(patience); len(due) > 0; {
		select {
		case p := <-c.ports:
			if !due[p.Number] || p.Up() != up {
				return last, fmt.Errorf("port %d was reported with up=%t, while line %d was due with up=%t", p.Number, p.Up(), line, up)
			}
			delete(due, p.Number)
			last = p.at
		case <-c.ended:
			return last, c.err
		case <-limit:
			return last, fmt.Errorf("%d channels of line %d had no PORT_STATUS in %v", len(due), line, patience)
		}
	}
	return last, nil
}
