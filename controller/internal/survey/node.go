package survey

import (
	"maps"
	"slices"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/optical"
)

// A line is what discovery must know of a line port.
type line struct {
	up   bool
	used []int // channels, sorted
}

// Serve probes through the agent of a node of the topology, until its connection ends.
func (s *Survey) Serve(agent *southbound.Switch) {
	id := uint64(agent.ID())
	agent.OnReport(func(r discovery.Report) { s.prober.Report(id, r) })
	known := s.arrive(agent)
	for {
		select {
		case <-agent.Stirred():
			now := readLines(agent)
			s.ifCurrent(agent, func() { s.tellChanges(id, known, now) })
			known = now
		case <-agent.Done():
			s.ifCurrent(agent, func() {
				s.setAgent(id, nil)
				s.prober.NodeDown(id)
			})
			return
		}
	}
}

func (s *Survey) arrive(agent *southbound.Switch) map[uint32]line {
	s.telling.Lock()
	defer s.telling.Unlock()
	if agent.Err() != nil {
		return nil // Its successor may be here already.
	}
	id, lines := uint64(agent.ID()), readLines(agent)
	connected := s.setAgent(id, agent)
	var up []uint32
	for _, port := range slices.Sorted(maps.Keys(lines)) {
		s.tellUse(discovery.End{Node: id, Port: port}, lines[port])
		if lines[port].up {
			up = append(up, port)
		}
	}
	s.prober.NodeUp(id, nodeName(s.cfg.Topology, id), up)
	if connected == len(s.cfg.Topology.Nodes) {
		s.gather.Do(func() { close(s.gathered) })
	}
	return lines
}

// setAgent returns how many agents are then connected.
func (s *Survey) setAgent(id uint64, agent *southbound.Switch) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.agents[id] = agent; agent == nil {
		delete(s.agents, id)
	}
	return len(s.agents)
}

func (s *Survey) ifCurrent(agent *southbound.Switch, tell func()) {
	s.telling.Lock()
	defer s.telling.Unlock()
	s.mu.Lock()
	current := s.agents[uint64(agent.ID())] == agent
	s.mu.Unlock()
	if current {
		tell()
	}
}

func (s *Survey) tellChanges(id uint64, before, now map[uint32]line) {
	for port, l := range now {
		end := discovery.End{Node: id, Port: port}
		if !slices.Equal(l.used, before[port].used) {
			s.tellUse(end, l)
		}
		if l.up && !before[port].up {
			s.prober.PortUp(end)
		} else if !l.up && before[port].up {
			s.prober.PortDown(end)
		}
	}
}

func (s *Survey) tellUse(end discovery.End, l line) {
	var used []optical.Slice
	for _, c := range l.used {
		if c <= s.cfg.Plan.Len() {
			used = append(used, s.cfg.Plan.Channel(c))
		}
	}
	s.prober.InUse(end, used)
}

// readLines takes a line port to be up while any of its channels is.
func readLines(agent *southbound.Switch) map[uint32]line {
	flows := map[southbound.Point]bool{}
	for f := range agent.Table() {
		for _, end := range []southbound.Point{f.In, f.Out} {
			for p := range end.Slots() {
				flows[p] = true
			}
		}
	}
	lines := map[uint32]line{}
	for p, state := range agent.Ports() {
		if p.Channel == 0 {
			continue
		}
		l := lines[p.Port]
		l.up = l.up || !state.Down
		if state.Blocked || flows[p] {
			l.used = append(l.used, p.Channel)
			slices.Sort(l.used)
		}
		lines[p.Port] = l
	}
	return lines
}
