package lightpath

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/optical"
)

// A State is where a lightpath is in its life.
type State string

// The states.
const (
	Planned   State = "planned"   // the answer to a dry run
	Lighting  State = "lighting"  // being set up
	Up        State = "up"        // every node has confirmed it, and no port is down
	Restoring State = "restoring" // being lit again
	Down      State = "down"      // failed, with no backup
	Releasing State = "releasing" // being removed
)

// A Status describes a lightpath, as the API shows it.
type Status struct {
	ID           string      `json:"id"`
	From         string      `json:"from"`
	To           string      `json:"to"`
	State        State       `json:"state"`
	Reason       Reason      `json:"reason,omitempty"`
	Detail       string      `json:"detail,omitempty"`
	Route        []string    `json:"route"`
	FromPort     uint32      `json:"from_port"`
	ToPort       uint32      `json:"to_port"`
	Channel      int         `json:"channel,omitempty"`
	Wavelength   json.Number `json:"wavelength,omitempty"` // nm
	Km           float64     `json:"km,omitempty"`
	Restorations int         `json:"restorations"`

	Links      []int     `json:"links"`           // indexes into Network.Links
	Slots      int       `json:"slots,omitempty"` // how many channels, from Channel up
	Modulation string    `json:"modulation,omitempty"`
	RateGbps   float64   `json:"rate_gbps,omitempty"`
	Expires    time.Time `json:"expires,omitzero"`
	Owner      string    `json:"-"`
	Key        string    `json:"-"`

	// A segment is part of a path across domains. Either end may be on a border link.
	Segment    bool   `json:"segment,omitempty"`
	FromBorder string `json:"from_border,omitempty"`
	ToBorder   string `json:"to_border,omitempty"`
}

func (s *Service) status(lp *lightpath) Status {
	from, to := lp.path.Ends()
	st := Status{
		ID: lp.id, State: lp.state(), Route: []string{}, Links: []int{}, Restorations: lp.restorations,
		From: s.topo.Nodes[from.Node].Name, FromPort: from.Port,
		To: s.topo.Nodes[to.Node].Name, ToPort: to.Port,
		RateGbps: lp.rateGbps, Expires: lp.expires, Owner: lp.asked.Owner, Key: lp.asked.Key,
		Segment: lp.asked.segment != nil, FromBorder: s.borderAt(from.Node, from.Port), ToBorder: s.borderAt(to.Node, to.Port),
	}
	if !lp.withdrawn {
		for _, h := range lp.path.Hops {
			st.Route = append(st.Route, s.topo.Nodes[h.Node()].Name)
		}
		st.Links = append(st.Links, lp.path.Links...)
		st.Channel, st.Km = lp.path.Channel, lp.path.Km
		st.Slots, st.Modulation = lp.path.Slots, lp.path.Modulation
		first, last := s.plan.Channel(st.Channel), s.plan.Channel(st.Channel+max(st.Slots-1, 0))
		st.Wavelength = nanometres((first.Centre + last.Centre) / 2)
	}
	if st.State == Down {
		st.Reason, st.Detail = lp.fault.Reason, fmt.Sprintf("%v; no backup: %v", lp.fault, lp.noBackup)
	} else if left := s.leftover(lp); st.State == Releasing && left != nil {
		st.Reason, st.Detail = left.Reason, left.Detail
	} else if away := s.unwatched(lp); st.State == Up && away != nil {
		st.Reason, st.Detail = away.Reason, "as last known: "+away.Detail
	}
	return st
}

// unwatched names a node of lp that could not tell us of a failure.
func (s *Service) unwatched(lp *lightpath) *Error {
	for _, h := range lp.path.Hops {
		if s.nodes[h.Node()].agent == nil {
			return s.away(h.Node())
		}
	}
	return nil
}

// leftover says why a cross-connect of a lightpath in release is still there,
// with no removal under way.
func (s *Service) leftover(lp *lightpath) *Error {
	if lp.unsaved != nil && !lp.saved.gone() {
		return lp.unsaved
	}
	for _, x := range lp.connects {
		switch {
		case x.busy, lp.saving:
		case x.stuck != nil:
			return x.stuck
		case s.nodes[x.hop.Node()].agent == nil:
			return s.away(x.hop.Node())
		}
	}
	return nil
}

func nanometres(f optical.Frequency) json.Number {
	if f == 0 {
		return ""
	}
	return json.Number(f.Nanometres())
}

// describe names a point for people.
func (s *Service) describe(p pce.Point) string {
	if border := s.borderAt(p.Node, p.Port); border != "" {
		return fmt.Sprintf("channel %d of border link %s", p.Channel, border)
	}
	link, ok := s.db.LinkAt(p)
	if !ok {
		return fmt.Sprintf("port %d of %s", p.Port, s.topo.Nodes[p.Node].Name)
	}
	name := "link " + s.topo.LinkName(s.db.Link(link))
	if s.db.Failed(link) {
		return name
	}
	return fmt.Sprintf("channel %d of %s", p.Channel, name)
}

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
