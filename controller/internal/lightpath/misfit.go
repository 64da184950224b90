package lightpath

import (
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/controller/internal/store"
)

// A misfit is a record that the topology no longer has room for. Its light may
// well be on, so it is listed, and is left alone like another controller's until
// the topology is mended or somebody deletes it.
type misfit struct {
	record
	id  string
	why *Error

	deleting bool
	warned   bool // that deleting it leaves cross-connects behind
}

func (m *misfit) status() Status {
	st := Status{
		ID: m.id, From: m.Request.From, To: m.Request.To, State: Down, Reason: Misfit, Detail: m.why.Detail,
		Route: []string{}, Links: []int{}, Restorations: m.Restorations, Owner: m.Owner,
		Key: m.Key, Segment: m.Segment != nil,
	}
	for _, h := range m.Path.Hops {
		st.Route = append(st.Route, h.Node)
	}
	if n := len(m.Path.Hops); n > 0 {
		st.FromPort, st.ToPort = m.Path.Hops[0].In.Number, m.Path.Hops[n-1].Out.Number
		st.Wavelength = nanometres(m.Path.Hops[0].Slice.Centre)
	}
	return st
}

func (s *Service) findMisfit(id string) *misfit {
	for _, m := range s.misfits {
		if strings.EqualFold(m.id, id) {
			return m
		}
	}
	return nil
}

// deleteMisfit removes the cross-connects of m that can still be found, and then
// its record. It lets go of the mutex meanwhile.
func (s *Service) deleteMisfit(m *misfit) error {
	if m.deleting || s.closed {
		return errorf(Unconfirmed, "lightpath %s cannot be deleted just now; try again", m.id)
	}
	m.deleting = true
	defer func() { m.deleting = false }()
	var beyond []string
	if m.Version == 0 {
		beyond = []string{"nodes that its record no longer names"}
	}
	for _, h := range m.Connects {
		if found, err := s.removeByRecord(h); err != nil {
			return errorf(Unconfirmed, "lightpath %s is not yet removed: %s: %v", m.id, h.Node, err)
		} else if !found {
			beyond = append(beyond, h.Node)
		}
	}
	if len(beyond) > 0 && !m.warned {
		m.warned = true
		return errorf(Misfit, "lightpath %s may still have cross-connects in %s, which this topology cannot reach; remove them there, and delete it again to forget it",
			m.id, strings.Join(beyond, ", "))
	}
	if err := s.unlocked(s.term.Write(store.Edit{Table: lightpathTable, Key: m.id}).Wait); err != nil {
		return storeFailed(err)
	}
	s.log.Info("lightpath removed", zap.String("id", m.id), zap.Strings("left_in", beyond))
	s.misfits = slices.DeleteFunc(s.misfits, func(o *misfit) bool { return o == m })
	s.advance()
	return nil
}

// removeByRecord goes by the datapath id, which stays with the device. It reports
// whether it could tell where to look.
func (s *Service) removeByRecord(h hopRecord) (found bool, err error) {
	i, ok := s.topo.FindDatapath(h.DatapathID)
	if !ok {
		return false, nil
	}
	agent := s.nodes[i].agent
	if agent == nil {
		return false, s.away(i)
	}
	hop, offPlan := s.placeHop(i, h)
	a, b := wide(hop.In, hop.Slots), wide(hop.Out, hop.Slots)
	// A circuit has no cookie, so its place may since have gone to one of ours.
	named := offPlan == nil && !s.holds(hop) && offers(agent, a) && offers(agent, b)
	found = named || agent.Table().Has(h.Cookie)
	defer s.readNode(i)
	return found, s.unlocked(func() error {
		if named {
			if err := agent.Reclaim(h.Cookie, a, b); err != nil {
				return err
			}
		}
		return agent.Remove(h.Cookie)
	})
}

func offers(agent *southbound.Switch, p southbound.Point) bool {
	_, ok := agent.Ports()[southbound.Point{Port: p.Port, Channel: p.Channel}]
	return ok
}

func (s *Service) unlocked(wait func() error) error {
	s.mu.Unlock()
	defer s.mu.Lock()
	return wait()
}
