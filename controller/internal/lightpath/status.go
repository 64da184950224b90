package lightpath

import (
	"encoding/json"
	"fmt"
	"time"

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
		st.Wavelength = nanometres(s.slice(st.Channel, max(st.Slots, 1)).Centre)
	}
	if st.State == Down {
		st.Reason, st.Detail = lp.fault.Reason, fmt.Sprintf("%v; no backup: %v", lp.fault, lp.noBackup)
	} else if left := s.leftover(lp); st.State == Releasing && left != nil {
		st.Reason, st.Detail = left.Reason, left.Detail
	} else if away := s.unwatched(lp.path); st.State == Up && away != nil {
		st.Reason, st.Detail = away.Reason, "as last known: "+away.Detail
	}
	return st
}

// unwatched names a node of a path that could not tell us of a failure.
func (s *Service) unwatched(path pce.Path) *Error {
	for _, h := range path.Hops {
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
