package pcep

import (
	"encoding/binary"
	"maps"
	"net/netip"
	"reflect"
	"slices"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/pcep"
	"github.com/roadmd/roadmd/optical"
)

// synchronise reports every service, and then the marker of RFC 8231 section 5.6.
func (s *session) synchronise() error {
	if !s.peer.Peer.Stateful {
		return nil
	}
	for _, service := range s.services.List() {
		r := s.report(service)
		s.told[r.ID] = r
		r.Sync = true
		if err := s.peer.Send(message(r)); err != nil {
			return err
		}
	}
	return s.peer.Send(pcep.New(pcep.TypeReport, pcep.LSP{}, pcep.ERO{}))
}

// reportChanges sends removals first, since a new service may have an old name.
func (s *session) reportChanges() error {
	if !s.peer.Peer.Stateful {
		return nil
	}
	before := s.told
	s.told = map[uint32]pcep.Report{}
	var gone, changed []pcep.Report
	for _, service := range s.services.List() {
		r := s.report(service)
		if s.told[r.ID] = r; !reflect.DeepEqual(r, before[r.ID]) {
			changed = append(changed, r)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(before)) {
		if s.told[id].Name != before[id].Name {
			gone = append(gone, removed(before[id]))
		}
	}
	for _, r := range slices.Concat(gone, changed) {
		if err := s.peer.Send(message(r)); err != nil {
			return err
		}
	}
	return nil
}

// message returns a PCRpt, with the SRP of the request if it answers one.
func message(r pcep.Report, srp ...pcep.Object) pcep.Message {
	return pcep.New(pcep.TypeReport, slices.Concat(srp, []pcep.Object{r.LSP}, r.Objects())...)
}

func removed(r pcep.Report) pcep.Report {
	r.Remove, r.Administrative, r.State, r.Path = true, false, pcep.Down, pcep.Path{}
	return r
}

// states leaves every other state down.
var states = map[lightpath.State]pcep.State{
	lightpath.Up: pcep.Up, lightpath.Lighting: pcep.GoingUp, lightpath.Restoring: pcep.GoingUp, lightpath.Releasing: pcep.GoingDown,
}

func (s *Server) report(v grooming.Service) pcep.Report {
	lsp := pcep.LSP{
		ID: v.ID, Name: v.Name, State: states[v.State], Delegate: true, Administrative: true, Created: true,
		Ends: pcep.EndPoints{Source: s.address(v.From), Destination: s.address(v.To)},
	}
	return pcep.Report{LSP: lsp, Path: s.path(v)}
}

func (s *Server) path(v grooming.Service) pcep.Path {
	p := pcep.Path{Bandwidth: pcep.Gbps(v.Gbps), Client: pcep.ERO{pcep.Router{ID: s.address(v.From)}}}
	for _, h := range v.Hops {
		if v.ID != 0 { // A plan holds no label.
			p.Client = append(p.Client, pcep.Label(h.Label))
		}
		p.Client = append(p.Client, pcep.Router{ID: h.Link.B.RouterID})
		if route := s.serverRoute(h.Link); route != nil {
			p.Servers = append(p.Servers, route)
		}
	}
	return p
}

// serverRoute runs from transceiver to transceiver. It is nil while the lightpath
// has no route.
func (s *Server) serverRoute(l grooming.VirtualLink) pcep.ERO {
	if len(l.Route) < 2 || l.Channel < 1 || l.Channel > s.plan.Len() {
		return nil
	}
	centre := s.plan.Channel(l.Channel).Centre + optical.Frequency(l.Slots-1)*optical.GridStep
	slot := pcep.Slot{N: int16((centre - optical.GridAnchor) / optical.GridStep), M: uint16(l.Slots)}
	route := pcep.ERO{transceiver(l.A), slot}
	for _, roadm := range l.Route[1 : len(l.Route)-1] {
		route = append(route, pcep.Router{ID: s.address(roadm)}, slot)
	}
	return append(route, transceiver(l.B))
}

func transceiver(e grooming.End) pcep.Hop {
	if len(e.AddDrop) == 0 {
		return pcep.Router{ID: e.RouterID}
	}
	return pcep.Interface{Router: e.RouterID, Port: e.AddDrop[0]}
}

// address names a ROADM by the router id of its packet node, or else by its
// position, as 0.0.0.N.
func (s *Server) address(node string) netip.Addr {
	if p, ok := s.topo.FindPacketNode(node); ok {
		return p.RouterID
	}
	var b [4]byte
	if i, ok := s.topo.Find(node); ok {
		binary.BigEndian.PutUint32(b[:], uint32(i+1))
	}
	return netip.AddrFrom4(b)
}
