// Package switchtest is a scripted OpenFlow switch for the controller's tests.
// It behaves as an agent does until a test makes it stall, refuse or lie. It has
// no clock and works over net.Pipe, so it can run under testing/synctest.
package switchtest

import (
	"slices"
	"sync"
	"testing"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/internal/openflow"
)

type (
	// A Point is a channel of a line port, or an add/drop port.
	Point = southbound.Point
	// A PortState is what the switch says of a Point.
	PortState = southbound.PortState
)

// A Flow carries light one way.
type Flow struct {
	Cookie   uint64
	Priority uint16
	In, Out  Point

	adopted bool // see Forget
}

// A Change adds a flow, or else deletes those that Delete picks.
type Change struct {
	Add    Flow
	Delete func(Flow) bool
}

// An Outcome is what the switch does with a Change.
type Outcome int

// The outcomes.
const (
	Obey   Outcome = iota
	Refuse         // send an error
	Ignore         // do nothing, and send no error
	Quiet          // obey, but send no FLOW_REMOVED
	Undo           // obey an add, and remove the flow at once
)

// A Config describes a Switch.
type Config struct {
	DatapathID uint64
	Version    openflow.Version
	Profile    Profile
	Points     []Point
}

// A Switch keeps its ports and flows from one connection to the next. It is safe
// for concurrent use.
type Switch struct {
	t   testing.TB
	cfg Config

	mu         sync.Mutex
	resumed    *sync.Cond
	stalled    bool
	script     func(Change) Outcome
	points     map[Point]PortState
	flows      []Flow
	received   int
	generation uint64   // of the latest master
	session    *session // nil while disconnected
}

// New returns a Switch with every port up and no flow. It is disconnected when
// the test ends.
func New(t testing.TB, cfg Config) *Switch {
	s := &Switch{t: t, cfg: cfg, points: map[Point]PortState{}}
	s.resumed = sync.NewCond(&s.mu)
	for _, p := range cfg.Points {
		s.points[p] = PortState{}
	}
	t.Cleanup(func() {
		s.Disconnect()
		s.Stall(false)
	})
	return s
}

func (s *Switch) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

// Script lets f decide each change from now on. With nil, all are obeyed.
func (s *Switch) Script(f func(Change) Outcome) { s.locked(func() { s.script = f }) }

// Stall holds changes and barriers back, as a slow device does, or lets them go.
// Reads are still answered. A change is made even if its connection has ended.
func (s *Switch) Stall(on bool) {
	s.locked(func() { s.stalled = on })
	s.resumed.Broadcast()
}

// Received returns how many changes have arrived, made or not.
func (s *Switch) Received() (n int) {
	s.locked(func() { n = s.received })
	return n
}

// Flows returns the flows, oldest first.
func (s *Switch) Flows() (flows []Flow) {
	s.locked(func() { flows = slices.Clone(s.flows) })
	return flows
}

// Plant adds flows as another controller would. Nothing announces them.
func (s *Switch) Plant(flows ...Flow) { s.locked(func() { s.flows = append(s.flows, flows...) }) }

// Wipe removes every flow, as someone at the device might.
func (s *Switch) Wipe(announce bool) {
	s.locked(func() { s.remove(func(Flow) bool { return true }, announce) })
}

// Forget makes the flows those of an agent that has lost its records: they have
// no cookie, and any add or delete with the right ports applies to them.
func (s *Switch) Forget() {
	s.locked(func() {
		for i, f := range s.flows {
			s.flows[i] = Flow{Priority: openflow.DefaultPriority, In: f.In, Out: f.Out, adopted: true}
		}
	})
}

// Set gives a state to one channel of a port, or with channel 0 to all of it.
func (s *Switch) Set(at Point, state PortState) {
	s.locked(func() {
		before := s.cfg.Profile.Ports(s.points)
		for p := range s.points {
			if p == at || p.Port == at.Port && at.Channel == 0 {
				s.points[p] = state
			}
		}
		for _, port := range s.ports() {
			if port != before[port.Number] || port.Number == at.Port {
				s.session.send(0, s.status(port))
			}
		}
	})
}

func (s *Switch) status(port openflow.Port) openflow.Message {
	if c, ok := s.cfg.Profile.(Circuit); ok {
		return &openflow.CPortStatus{Reason: openflow.PortBandwidthUnusable, Port: c.port(port)}
	}
	return &openflow.PortStatus{Reason: openflow.PortModified, Port: port}
}

// apply makes a change, and returns the error to send.
func (s *Switch) apply(c Change) (code openflow.ErrorCode, refused bool) {
	outcome := Obey
	if s.script != nil {
		outcome = s.script(c)
	}
	switch {
	case outcome == Refuse:
		return openflow.ErrFlowModDenied, true
	case outcome == Ignore:
	case c.Delete != nil:
		s.remove(c.Delete, outcome != Quiet)
	case !s.add(c.Add):
		return openflow.ErrOverlap, true
	case outcome == Undo:
		s.remove(func(f Flow) bool { return f == c.Add }, true)
	}
	return 0, false
}

func (s *Switch) add(f Flow) bool {
	i := slices.IndexFunc(s.flows, func(old Flow) bool { return old.In == f.In || old.Out == f.Out })
	switch {
	case s.points[f.In].Blocked || s.points[f.Out].Blocked:
		return false
	case i < 0:
		s.flows = append(s.flows, f)
	case s.flows[i].In == f.In && s.flows[i].Out == f.Out && (s.flows[i].adopted || s.flows[i].Priority == f.Priority):
		s.flows[i] = f
	default:
		return false
	}
	return true
}

func (s *Switch) remove(picks func(Flow) bool, announce bool) {
	s.flows = slices.DeleteFunc(s.flows, func(f Flow) bool {
		if picks(f) && announce {
			news := s.cfg.Profile.Removed(f)
			if news == nil {
				news = s.status(s.cfg.Profile.Ports(s.points)[f.In.Port])
			}
			s.session.send(0, news)
		}
		return picks(f)
	})
}
