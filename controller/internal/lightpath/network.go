package lightpath

import (
	"encoding/json"
	"slices"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

// A Network is the topology with its present state, as the API shows it.
type Network struct {
	Name     string       `json:"name"`
	Plan     string       `json:"plan"`
	Channels int          `json:"channels"`
	Flexible bool         `json:"flexible"` // channels are slots of 12.5 GHz
	Nodes    []NodeStatus `json:"nodes"`
	Links    []LinkStatus `json:"links"`
}

// A NodeStatus describes a node.
type NodeStatus struct {
	Name       string       `json:"name"`
	DatapathID dpid.ID      `json:"datapath_id"`
	Connected  bool         `json:"connected"`
	AddDrop    []PortStatus `json:"add_drop"`

	// The place is as in topology.Node.
	Lat *float64 `json:"lat,omitempty"`
	Lon *float64 `json:"lon,omitempty"`
	X   *float64 `json:"x,omitempty"`
	Y   *float64 `json:"y,omitempty"`
}

// A PortStatus describes an add/drop port.
type PortStatus struct {
	Number     uint32      `json:"number"`
	Name       string      `json:"name,omitempty"`
	Wavelength json.Number `json:"wavelength,omitempty"`
	Reaches    []uint32    `json:"reaches,omitempty"`
	State      string      `json:"state"` // free, used, taken or down
}

// A LinkStatus describes a link, and lists its channels that are not free.
type LinkStatus struct {
	A     string  `json:"a"`
	APort uint32  `json:"a_port"`
	B     string  `json:"b"`
	BPort uint32  `json:"b_port"`
	Km    float64 `json:"km"`
	State string  `json:"state"` // up, down, unconfirmed by discovery, or unknown while neither agent is connected
	Used  []int   `json:"used"`
	Taken []int   `json:"taken"`
	Down  []int   `json:"down"`
}

// Network returns the state of every node and link.
func (s *Service) Network() Network {
	s.mu.Lock()
	defer s.mu.Unlock()
	net := Network{Name: s.topo.Name, Plan: s.plan.String(), Channels: s.plan.Len(), Flexible: s.topo.Flexible, Links: []LinkStatus{}}
	for i := range s.topo.Nodes {
		net.Nodes = append(net.Nodes, s.nodeStatus(i))
	}
	for i := range s.db.Links() {
		// A planned link stays listed, whatever the light says of it.
		if i < len(s.topo.Links) || !s.db.Withheld(i) {
			net.Links = append(net.Links, s.linkStatus(i))
		}
	}
	return net
}

func (s *Service) nodeStatus(i int) NodeStatus {
	n := s.topo.Nodes[i]
	st := NodeStatus{n.Name, n.DatapathID, s.nodes[i].agent != nil, []PortStatus{}, n.Lat, n.Lon, n.X, n.Y}
	for _, p := range n.AddDrop {
		state := "free"
		switch m := s.db.Marks(pce.Point{Node: i, Port: p.Number}); {
		case m&pce.Down != 0:
			state = "down"
		case m&(pce.Reserved|pce.Held) != 0:
			state = "used"
		case m&pce.Taken != 0:
			state = "taken"
		}
		st.AddDrop = append(st.AddDrop, PortStatus{p.Number, p.Name, nanometres(p.Wavelength), p.Reaches, state})
	}
	return st
}

func (s *Service) linkStatus(i int) LinkStatus {
	marked := func(m pce.Mark) []int {
		channels := []int{}
		for c := 1; c <= s.plan.Len(); c++ {
			if s.db.ChannelMarks(i, c)&m != 0 {
				channels = append(channels, c)
			}
		}
		return channels
	}
	l := s.db.Link(i)
	st := LinkStatus{
		A: s.topo.Nodes[l.A.Node].Name, APort: l.A.Port, B: s.topo.Nodes[l.B.Node].Name, BPort: l.B.Port, Km: l.Km,
		State: "up", Used: marked(pce.Reserved | pce.Held), Taken: marked(pce.Taken), Down: marked(pce.Down),
	}
	switch {
	case s.nodes[l.A.Node].agent == nil && s.nodes[l.B.Node].agent == nil:
		st.State = "unknown"
	case s.db.Failed(i):
		st.State = "down"
	case s.db.Withheld(i):
		st.State = "unconfirmed"
	}
	return st
}

// Layout returns what southbound.Accept must know of the network.
func (s *Service) Layout() southbound.Layout {
	lines := map[dpid.ID][]uint32{}
	for i, n := range s.topo.Nodes {
		lines[n.DatapathID] = s.topo.LinePorts(i)
	}
	return southbound.Layout{Plan: s.plan, Flexible: s.topo.Flexible, Lines: lines}
}

// Absent returns the names of the nodes whose agents are not connected.
func (s *Service) Absent() (names []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, n := range s.nodes {
		if n.agent == nil {
			names = append(names, s.topo.Nodes[i].Name)
		}
	}
	return names
}

// onBorder reports whether l claims a port that the topology gives to a border link.
func (s *Service) onBorder(l topology.Link) bool {
	return s.borderAt(l.A.Node, l.A.Port) != "" || s.borderAt(l.B.Node, l.B.Port) != ""
}

// SetLinks replaces the links that new paths may take. A lightpath on a link that
// is left out stays where it is, unless a port of that link is now on another.
func (s *Service) SetLinks(links []topology.Link) {
	links = slices.DeleteFunc(slices.Clone(links), s.onBorder)
	s.update(func() {
		keep := make([]int, len(links))
		for i, l := range links {
			keep[i] = s.db.Join(l)
		}
		for link := range s.db.Links() {
			if !slices.Contains(keep, link) {
				s.db.Withhold(link)
			}
		}
		// A new port counts as free until its node has been read.
		for i := range s.nodes {
			s.nodes[i].marked = nil
			s.readNode(i)
		}
	})
}
