// Package southbound owns the OpenFlow connection to one agent, and a copy of
// that agent's ports and flows. It knows no topology and no lightpath.
package southbound

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/requestwire"
)

const (
	// An agent answers reads without its device, so they are quick.
	readTimeout = 15 * time.Second
	pingTimeout = 3 * time.Second
	// A change may stand in line behind many, each allowed its own time-out.
	changeTimeout = 2 * time.Minute
	// Nothing announces the flows that others add, so the table is read again
	// this often. That also finds a dead connection.
	pollInterval = 5 * time.Second
)

// A PortState is what an agent says of a Point.
type PortState struct {
	Down    bool
	Blocked bool // a circuit that is no flow holds it
}

func (p PortState) or(q PortState) PortState {
	return PortState{Down: p.Down || q.Down, Blocked: p.Blocked || q.Blocked}
}

// A Tracer is told of each message of a connection.
type Tracer func(id dpid.ID, sent bool, m openflow.Message)

// A Switch is a connected agent. It is safe for concurrent use.
type Switch struct {
	conn    net.Conn
	in      *bufio.Reader // of conn
	version openflow.Version
	id      dpid.ID
	profile profile
	unfit   error
	trace   func(sent bool, m openflow.Message)

	ctx     context.Context // ends with the connection
	cancel  context.CancelCauseFunc
	loops   sync.WaitGroup
	changed chan struct{}
	stirred chan struct{}
	sending sync.Mutex
	reading chan struct{} // held while the table is being read
	cue     chan struct{} // asks poll to catch up

	mu    sync.Mutex
	xid   uint32
	calls map[uint32]*call
	ports map[uint32]PortState // by OpenFlow number
	// The channels of physical ports, and whether a port has reported since.
	spectrum map[Point]PortState
	stale    bool
	edition  uint64 // see PortsEdition
	table    Table
	// A reading of the table cannot be trusted for the flows that are changing,
	// or that have changed since it was asked for.
	changing, touched Table

	onReport func(discovery.Report) // may be nil

	requests chan requestwire.Request
}

// Accept opens a connection from an agent, finds its profile, and reads its ports
// and flows. The connection lasts until ctx ends or Close is called. trace may be
// nil.
func Accept(ctx context.Context, conn net.Conn, layout Layout, trace Tracer) (*Switch, error) {
	s := &Switch{
		requests: make(chan requestwire.Request, maxRequests),
		conn:     conn, in: bufio.NewReader(conn), version: openflow.V13, profile: mapping{},
		changed: make(chan struct{}, 1), stirred: make(chan struct{}, 1),
		reading: make(chan struct{}, 1), cue: make(chan struct{}, 1),
		calls: map[uint32]*call{}, ports: map[uint32]PortState{}, table: Table{}, changing: Table{}, touched: Table{},
	}
	s.ctx, s.cancel = context.WithCancelCause(ctx)
	context.AfterFunc(s.ctx, func() { conn.Close() })
	if trace == nil {
		trace = func(dpid.ID, bool, openflow.Message) {}
	}
	features, err := s.identify(trace)
	if err == nil {
		s.loops.Go(s.receive)
		err = s.findProfile(features, physical{layout.Plan, layout.Flexible, layout.Lines[s.id]})
	}
	if err == nil && layout.Flexible {
		err = s.checkSlots()
	}
	if err == nil {
		err = s.readState()
	}
	if err != nil {
		s.Close(err)
		s.Wait()
		return nil, context.Cause(s.ctx)
	}
	s.loops.Go(s.poll)
	return s, nil
}

// identify agrees on a version and learns the datapath id.
func (s *Switch) identify(trace Tracer) (*openflow.FeaturesReply, error) {
	limit := time.AfterFunc(readTimeout, func() { s.Close(fmt.Errorf("no OpenFlow handshake within %v", readTimeout)) })
	defer limit.Stop()
	var held []func() // until they can name their node
	s.trace = func(sent bool, m openflow.Message) {
		if len(held) < 16 {
			held = append(held, func() { trace(s.id, sent, m) })
		}
	}

	ours := []openflow.Version{openflow.V10, openflow.V13}
	s.send(0, &openflow.Hello{Versions: ours})
	first, err := openflow.ReadFrame(s.in)
	if err != nil {
		return nil, fmt.Errorf("waiting for HELLO: %w", err)
	}
	version, err := openflow.Negotiate(ours, first)
	if err != nil {
		s.send(first.XID(), &openflow.Error{Code: openflow.ErrIncompatible, Data: []byte(err.Error())})
		return nil, err
	}
	s.version = version
	hello, _ := openflow.Parse(first) // Negotiate has checked it.
	s.trace(false, hello)

	s.send(0, &openflow.FeaturesRequest{})
	for {
		_, m, err := s.read()
		if err != nil {
			return nil, fmt.Errorf("waiting for FEATURES_REPLY: %w", err)
		}
		switch m := m.(type) {
		case *openflow.Error:
			return nil, fmt.Errorf("the agent refused the handshake: %w", m)
		case *openflow.FeaturesReply:
			s.id = dpid.ID(m.DatapathID)
			for _, p := range m.Ports {
				s.setPort(p, false)
			}
			for _, p := range m.CircuitPorts {
				s.setPort(p.Port, false)
			}
			for _, replay := range held {
				replay()
			}
			s.trace = func(sent bool, m openflow.Message) { trace(s.id, sent, m) }
			return m, nil
		}
	}
}

// findProfile tells the circuit profile by its ports, and the optical one by its
// answering for its spectrum. Asking for optical port descriptions would tell it
// too, but the agent would then take us for ONOS.
func (s *Switch) findProfile(features *openflow.FeaturesReply, ports physical) error {
	var found profile = mapping{}
	if len(features.CircuitPorts) > 0 {
		found = newCircuitProfile(ports, features.CircuitPorts)
	} else if s.version != openflow.V10 {
		switch _, err := s.ask(&openflow.SpectrumRequest{}); {
		case err == nil:
			found = opticalProfile{ports}
		case !errors.Is(err, openflow.ErrBadExperimenter) && !errors.Is(err, openflow.ErrBadMultipart):
			return fmt.Errorf("finding the profile: %w", err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.profile = found
	return nil
}

func (s *Switch) readState() error {
	// In 1.0, the ports that FEATURES_REPLY had no room for follow it as
	// PORT_STATUS, and the barrier is answered after them.
	var ports openflow.Message = &openflow.BarrierRequest{}
	if s.version != openflow.V10 {
		ports = &openflow.PortDescRequest{}
	}
	if _, err := s.ask(ports); err != nil {
		return fmt.Errorf("reading ports: %w", err)
	}
	return s.readTable()
}

func (s *Switch) poll() {
	tick := time.NewTicker(pollInterval)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			_ = s.readTable() // If it is refused, the copy stands until the next.
		case <-s.cue:
			_ = s.catchUp()
		case <-s.Done():
			return
		}
	}
}

// Ping checks that the agent answers, and closes the connection if it does not.
func (s *Switch) Ping() error {
	_, err := s.exchange(pingTimeout, &openflow.EchoRequest{})
	return err
}

// ID returns the agent's datapath id.
func (s *Switch) ID() dpid.ID { return s.id }

// Close ends the connection. It removes nothing from the device.
func (s *Switch) Close(cause error) { s.cancel(cause) }

// Wait returns once the connection has ended and its goroutines with it.
func (s *Switch) Wait() { s.loops.Wait() }

// Done is closed when the connection ends.
func (s *Switch) Done() <-chan struct{} { return s.ctx.Done() }

// Err returns why the connection ended, wrapping ErrLost, or nil while it lasts.
func (s *Switch) Err() error {
	cause := context.Cause(s.ctx)
	if cause == nil || errors.Is(cause, ErrLost) {
		return cause
	}
	return fmt.Errorf("%w (%w)", ErrLost, cause)
}

// Changed delivers a value when Ports or Table has changed other than by Connect
// and Remove. Several changes may give one value.
func (s *Switch) Changed() <-chan struct{} { return s.changed }

// Stirred is like Changed, for a second reader, and tells of Connect and Remove too.
func (s *Switch) Stirred() <-chan struct{} { return s.stirred }

func (s *Switch) announce() {
	signal(s.changed)
	signal(s.stirred)
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Ports returns the points that the agent offers.
func (s *Switch) Ports() map[Point]PortState {
	s.mu.Lock()
	defer s.mu.Unlock()
	points := make(map[Point]PortState, len(s.ports))
	for number, state := range s.ports {
		if s.spectrum != nil {
			state.Blocked = false // The spectrum says which channels.
		}
		for _, p := range s.profile.points(number) {
			points[p] = state.or(s.spectrum[p])
		}
	}
	return points
}

// PortsEdition returns a number that changes whenever Ports would, and is far cheaper.
// Take it before calling Ports.
func (s *Switch) PortsEdition() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.edition
}

func (s *Switch) setPort(p openflow.Port, deleted bool) {
	// A deleted port carries no light, so it stays, as down.
	state := PortState{Down: deleted || !p.Up(), Blocked: p.State&openflow.StateBlocked != 0}
	if old, ok := s.ports[p.Number]; !ok || old != state {
		s.ports[p.Number] = state
		s.edition++
	}
}

func (s *Switch) portStatus(p openflow.Port, reason openflow.PortReason) {
	s.setPort(p, reason == openflow.PortDeleted)
	s.announce()
	if _, ok := s.profile.(spectrumProfile); ok {
		s.stale = true
		signal(s.cue)
	}
}
