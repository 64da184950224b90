package switchtest

import (
	"cmp"
	"maps"
	"net"
	"slices"

	"github.com/roadmd/roadmd/internal/openflow"
)

// backlog is how many messages may wait to be sent, or to be acted on.
const backlog = 4096

// A session is one connection. But for its loops, it is guarded by Switch.mu.
type session struct {
	sw      *Switch
	conn    net.Conn
	out     chan []byte
	changes chan func()
}

// Serve speaks OpenFlow on conn in the background, in place of any earlier
// connection.
func (s *Switch) Serve(conn net.Conn) {
	s.Disconnect()
	c := &session{s, conn, make(chan []byte, backlog), make(chan func(), backlog)}
	s.locked(func() {
		s.session = c
		c.send(0, &openflow.Hello{})
	})
	go c.read()
	go c.work()
	go func() {
		for frame := range c.out {
			_, _ = conn.Write(frame) // The read loop sees the same failure.
		}
	}()
}

// Disconnect closes the connection, if there is one.
func (s *Switch) Disconnect() { s.locked(func() { s.session.end() }) }

// Connected reports whether neither side has closed the connection.
func (s *Switch) Connected() (ok bool) {
	s.locked(func() { ok = s.session != nil })
	return ok
}

// Send sends m unasked.
func (s *Switch) Send(m openflow.Message) { s.locked(func() { s.session.send(0, m) }) }

func (c *session) live() bool { return c != nil && c.sw.session == c }

func (c *session) end() {
	if c.live() {
		c.sw.session = nil
		c.conn.Close()
		close(c.out)
		close(c.changes)
	}
}

func (c *session) send(xid uint32, m openflow.Message) {
	if !c.live() {
		return
	}
	frames, err := openflow.MarshalReply(c.sw.cfg.Version, xid, m)
	if err != nil {
		c.sw.t.Errorf("switch %d cannot send %s: %v", c.sw.cfg.DatapathID, openflow.Describe(m), err)
	}
	for _, frame := range frames {
		c.out <- frame
	}
}

func (c *session) read() {
	defer c.sw.locked(c.end)
	for {
		frame, err := openflow.ReadFrame(c.conn)
		if err != nil {
			return
		}
		c.sw.locked(func() {
			if c.live() {
				c.handle(frame)
			}
		})
	}
}

// work does changes and barriers in order.
func (c *session) work() {
	for change := range c.changes {
		c.sw.locked(func() {
			for c.sw.stalled {
				c.sw.resumed.Wait()
			}
			change()
		})
	}
}

func (c *session) handle(frame openflow.Frame) {
	s, xid := c.sw, frame.XID()
	m, err := openflow.Parse(frame)
	if _, hello := m.(*openflow.Hello); hello {
		return
	}
	if err != nil || frame.Version() != s.cfg.Version {
		s.t.Errorf("switch %d speaks %v and got %s in %v: %v", s.cfg.DatapathID, s.cfg.Version, frame.Name(), frame.Version(), err)
		return
	}
	switch m := m.(type) {
	case *openflow.EchoReply:
	case *openflow.EchoRequest:
		c.send(xid, &openflow.EchoReply{Data: m.Data})
	case *openflow.FeaturesRequest:
		c.features(xid)
	case *openflow.PortDescRequest:
		c.send(xid, &openflow.PortDescReply{Ports: s.ports()})
	case *openflow.SpectrumRequest:
		if reply := s.cfg.Profile.Spectrum(s.points, s.flows); reply != nil {
			c.send(xid, reply)
		} else {
			c.send(xid, openflow.NewError(openflow.ErrBadExperimenter, frame))
		}
	case *openflow.RoleRequest:
		c.role(frame, m)
	case *openflow.BarrierRequest:
		c.changes <- func() { c.send(xid, &openflow.BarrierReply{}) }
	default:
		c.handleFlows(frame, m)
	}
}

func (c *session) handleFlows(frame openflow.Frame, m openflow.Message) {
	s := c.sw
	if reply := s.cfg.Profile.List(m, s.flows); reply != nil {
		c.send(frame.XID(), reply)
		return
	}
	changes := s.cfg.Profile.Changes(m)
	if len(changes) == 0 {
		s.t.Errorf("switch %d did not expect %s", s.cfg.DatapathID, openflow.Describe(m))
	}
	for _, change := range changes {
		s.received++
		c.changes <- func() {
			if code, refused := s.apply(change); refused {
				c.send(frame.XID(), openflow.NewError(code, frame))
			}
		}
	}
}

func (c *session) features(xid uint32) {
	if circuit, ok := c.sw.cfg.Profile.(Circuit); ok {
		reply := &openflow.FeaturesReply{DatapathID: c.sw.cfg.DatapathID}
		for _, p := range c.sw.ports() {
			reply.CircuitPorts = append(reply.CircuitPorts, circuit.port(p))
		}
		c.send(xid, reply)
		return
	}
	var ports []openflow.Port
	if c.sw.cfg.Version == openflow.V10 {
		ports = c.sw.ports()
	}
	fit := min(len(ports), openflow.MaxFeaturesPorts)
	c.send(xid, &openflow.FeaturesReply{DatapathID: c.sw.cfg.DatapathID, Tables: 1, Ports: ports[:fit]})
	for _, p := range ports[fit:] {
		c.send(0, &openflow.PortStatus{Reason: openflow.PortAdded, Port: p})
	}
}

func (s *Switch) ports() []openflow.Port {
	byNumber := func(a, b openflow.Port) int { return cmp.Compare(a.Number, b.Number) }
	return slices.SortedFunc(maps.Values(s.cfg.Profile.Ports(s.points)), byNumber)
}
