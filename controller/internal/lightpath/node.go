package lightpath

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/internal/pce"
)

// A cut or a repair is reported one channel at a time, by two nodes. Until a
// link has been quiet for settleTime, a lightpath that has failed on it does not
// move to another of its channels, which may be the next to go.
const settleTime = 250 * time.Millisecond

type node struct {
	agent  *southbound.Switch  // nil while away
	unfit  error               // why its last agent cannot be used, if it cannot
	users  map[*lightpath]bool // those that have booked a point here
	strays map[uint64]bool     // cookies that sweep has tried lately
	late   []*crossConnect     // see expectLate
	marked *marking            // nil if its points must be read afresh
}

// A marking is what the points of a node were last marked from. Our own changes alter
// none of it, and so cost no pass over every channel of every port.
type marking struct {
	edition uint64
	foreign map[southbound.Point]bool
}

// Admit returns the node of an agent, unless it has no place in the network.
// Serve must follow.
func (s *Service) Admit(agent *southbound.Switch) (node int, err error) {
	i, ok := s.topo.FindDatapath(agent.ID())
	if !ok {
		return 0, fmt.Errorf("no node of topology %s has datapath id %v", s.topo.Name, agent.ID())
	}
	if unfit := agent.Unfit(); unfit != nil {
		s.react(func() { s.nodes[i].unfit = unfit })
		return 0, s.unfitError(i, unfit)
	}
	if !s.attach(i, agent) {
		return 0, fmt.Errorf("another agent with datapath id %v is connected as %s", agent.ID(), s.topo.Nodes[i].Name)
	}
	return i, nil
}

// Serve controls node i through its agent until the connection ends.
func (s *Service) Serve(i int, agent *southbound.Switch) {
	log := s.log.With(zap.String("node", s.topo.Nodes[i].Name))
	log.Info("agent connected")
	if missing := s.missingPorts(i, agent); len(missing) > 0 {
		log.Warn("the agent lacks ports or channels that the topology gives it; they are not used", zap.Uint32s("ports", missing))
	}
	for {
		select {
		case <-agent.Changed():
			s.react(func() { s.readNode(i) })
		case <-agent.Done():
			s.react(func() {
				if s.nodes[i].agent == agent {
					s.stirAll(s.nodes[i].users)
					s.nodes[i].agent = nil
					s.db.SetAway(i, true)
				}
				if !s.closed {
					log.Warn("agent disconnected", zap.Error(agent.Err()))
				}
			})
			return
		}
	}
}

// attach makes agent the agent of node i, unless the node has one that answers.
// An agent that restarts can be back before its old connection is seen to be
// dead; but two with one id must not take turns, each being sent the other's
// cross-connects.
func (s *Service) attach(i int, agent *southbound.Switch) (ok bool) {
	s.mu.Lock()
	old := s.nodes[i].agent
	s.mu.Unlock()
	if old != nil && old.Ping() == nil {
		return false
	}
	s.update(func() {
		if now := s.nodes[i].agent; now != nil && now != old {
			return
		}
		ok, s.nodes[i].unfit = true, nil
		s.nodes[i].agent, s.nodes[i].strays, s.nodes[i].marked = agent, map[uint64]bool{}, nil
		s.db.SetAway(i, false)
		s.readNode(i)
		for _, lp := range s.lightpaths {
			if lp.established || lp.releasing {
				lp.forgive()
			}
		}
	})
	return ok
}

func (s *Service) missingPorts(i int, agent *southbound.Switch) (missing []uint32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	ports := agent.Ports()
	for p := range s.db.Points(i) {
		if _, ok := ports[local(p)]; !ok {
			missing = append(missing, p.Port)
		}
	}
	return slices.Compact(missing)
}

// readNode takes in what the agent of node i has said of its ports and flows.
// While a node is away, what was last known stands.
func (s *Service) readNode(i int) {
	agent := s.nodes[i].agent
	if agent == nil {
		return
	}
	for _, x := range s.nodes[i].late {
		if !s.holds(x.hop) {
			agent.Claim(x.cookie, x.in(), x.out())
		}
	}
	table := agent.Table()
	if agent.Err() != nil {
		return // The table of a lost connection is no evidence.
	}
	ours := map[uint64]bool{}
	for lp := range s.nodes[i].users {
		for _, x := range lp.connects {
			if x.hop.Node() != i {
				continue
			}
			ours[x.cookie] = true
			if wasLit := x.lit; !x.busy {
				if x.read(agent, table); x.lit != wasLit {
					s.stir(lp)
				}
			}
		}
	}
	foreign := map[southbound.Point]bool{}
	for f := range table {
		if !ours[f.Cookie] {
			for _, end := range []southbound.Point{f.In, f.Out} {
				for p := range end.Slots() {
					foreign[p] = true
				}
			}
			s.sweep(i, f.Cookie)
		}
	}
	now := &marking{agent.PortsEdition(), foreign}
	if old := s.nodes[i].marked; old == nil || old.edition != now.edition || !maps.Equal(old.foreign, foreign) {
		s.nodes[i].marked = now
		s.mark(i, agent.Ports(), foreign)
	}
}

// mark notes which points of node i are taken or down, and stirs the lightpaths
// that this may bear on.
func (s *Service) mark(i int, ports map[southbound.Point]southbound.PortState, foreign map[southbound.Point]bool) {
	changed := map[uint32]pce.Point{} // one for each port that has failed or come back
	for p := range s.db.Points(i) {
		port, offered := ports[local(p)]
		was := s.db.Marks(p)
		if taken := !offered || port.Blocked || foreign[local(p)]; taken != (was&pce.Taken != 0) {
			s.db.Set(p, pce.Taken, taken)
			s.opened = s.opened || !taken
		}
		if offered && port.Down != (was&pce.Down != 0) {
			s.db.Set(p, pce.Down, port.Down)
			s.opened = s.opened || !port.Down
			changed[p.Port] = p
		}
	}
	for _, p := range changed {
		s.stirAll(s.nodes[i].users)
		if link, ok := s.db.LinkAt(p); ok {
			s.unsettle(link)
		}
	}
}

func (s *Service) unsettle(link int) {
	s.disturbed[link] = time.Now()
	if old := s.unsettled[link]; old != nil {
		old.Stop()
	}
	var timer *time.Timer
	timer = s.after(settleTime, func() {
		if s.unsettled[link] == timer {
			s.opened = true
			delete(s.unsettled, link)
		}
	})
	s.unsettled[link] = timer
}

func (s *Service) away(node int) *Error {
	if unfit := s.nodes[node].unfit; unfit != nil {
		return s.unfitError(node, unfit)
	}
	name := s.topo.Nodes[node].Name
	return &Error{nodeAway, "the agent of " + name + " is not connected", name}
}

func (s *Service) unfitError(node int, cause error) *Error {
	name := s.topo.Nodes[node].Name
	return &Error{nodeAway, fmt.Sprintf("%s cannot switch flexible slots: %v", name, cause), name}
}
