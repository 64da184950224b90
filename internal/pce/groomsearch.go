package pce

import (
	"slices"
	"sort"
)

// maxRivals bounds the ways of reaching one ROADM that a search follows up.
const maxRivals = 16

// A layerSearch is Dijkstra's algorithm across both layers, for one format. The
// cheapest way to a ROADM may lack the reach or the spectrum to go on, so a dearer
// one is followed too if it has more of either.
type layerSearch struct {
	*Groomer
	layer PacketLayer
	mbps  int

	// What each new lightpath takes. With no transceivers, none is added.
	format                           Format
	transceivers, opticalMbps, slots int

	queue []*stride // dearest first
}

// A stage is where in a node a stride ends.
type stage int

const (
	switched stage = iota // in the packet node, with none of its transceivers newly taken
	dropped               // in the packet node, at the end of a new lightpath
	inROADM
	stages
)

// A stride is the last move of a way from the source.
type stride struct {
	before *stride
	node   int
	stage  stage
	cost   int
	link   int // the virtual link that led to a switched stride

	// These are of the lightpath so far. It has no arc while its length is 0.
	arc    arc
	length cost
	starts Set // the slots at which it could begin
}

func (s *layerSearch) run(from, to int) []PacketLeg {
	settled := make([][stages][]*stride, len(s.layer.Nodes))
	s.queue = append(s.queue[:0], &stride{node: from})
	for len(s.queue) > 0 {
		at := s.queue[len(s.queue)-1]
		s.queue = s.queue[:len(s.queue)-1]
		rivals := &settled[at.node][at.stage]
		switch {
		case len(*rivals) == maxRivals || slices.ContainsFunc(*rivals, at.noBetterThan):
			continue
		case at.stage == inROADM:
			s.leaveROADM(at)
		case at.node == to:
			return s.legs(at)
		default:
			s.leavePacketNode(at)
		}
		*rivals = append(*rivals, at)
	}
	return nil
}

// noBetterThan compares t with a rival that costs no more.
func (t *stride) noBetterThan(rival *stride) bool {
	for i, word := range t.starts {
		if word&^rival.starts[i] != 0 {
			return false
		}
	}
	// Light that has only just been added cannot be dropped, as other light can.
	return rival.length <= t.length && (rival.length > 0 || t.length == 0)
}

func (s *layerSearch) push(t stride) {
	i := sort.Search(len(s.queue), func(i int) bool { return s.queue[i].cost <= t.cost })
	s.queue = slices.Insert(s.queue, i, &t)
}

func (s *layerSearch) leavePacketNode(at *stride) {
	for i, l := range s.layer.Links {
		if far := l.A + l.B - at.node; (l.A == at.node || l.B == at.node) && l.FreeMbps >= s.mbps && !at.switchedAt(far) {
			s.push(stride{before: at, node: far, cost: at.cost + l.Metric, link: i})
		}
	}
	if price, ok := s.transponder(at.node, at.stage == dropped); ok {
		s.push(stride{before: at, node: at.node, stage: inROADM, cost: at.cost + price, starts: s.spectrum.all()})
	}
}

func (s *layerSearch) leaveROADM(at *stride) {
	if price, ok := s.transponder(at.node, false); ok && !at.switchedAt(at.node) {
		s.push(stride{before: at, node: at.node, stage: dropped, cost: at.cost + price})
	}
	for _, a := range s.graph.nodes[at.node].out {
		info := s.graph.arcs[a]
		length := at.length + info.cost
		if kilometres(length) > s.format.ReachKm || at.crossed(a.link()) {
			continue
		}
		starts := slices.Clone(s.spectrum.free[a])
		starts.KeepStarts(s.slots)
		if starts.Intersect(at.starts); starts.First() != 0 {
			s.push(stride{before: at, node: info.to, stage: inROADM, cost: at.cost + 1, arc: a, length: length, starts: starts})
		}
	}
}

// transponder returns the cost of ending a new lightpath at a node, if there is
// room: 1 for the port, and 1 for a transponder in use or 2 for an idle one. second
// says that the service ends another there.
func (s *layerSearch) transponder(node int, second bool) (price int, ok bool) {
	n, ends := s.layer.Nodes[node], 1
	if second {
		ends = 2
	}
	ok = s.transceivers > 0 && n.FreeTransceivers >= ends*s.transceivers && n.FreeMbps >= ends*s.opticalMbps
	if second || n.Lightpaths > 0 {
		return 1 + 1, ok
	}
	return 1 + 2, ok
}

// switchedAt reports whether the way to t has been through a packet node.
func (t *stride) switchedAt(node int) bool {
	for ; t != nil; t = t.before {
		if t.node == node && t.stage != inROADM {
			return true
		}
	}
	return false
}

// crossed reports whether the way to t has new light on a link. None crosses a link
// twice, so the lightpaths of one service cannot want the same slots.
func (t *stride) crossed(link int) bool {
	for ; t != nil; t = t.before {
		if t.length > 0 && t.arc.link() == link {
			return true
		}
	}
	return false
}

func (s *layerSearch) legs(t *stride) (legs []PacketLeg) {
	for t.before != nil {
		leg := PacketLeg{To: t.node, Link: t.link}
		if t = t.before; t.stage == inROADM {
			leg.Link, leg.Transceivers, leg.Mbps = NewLink, s.transceivers, s.opticalMbps
			leg.Assignment = Assignment{t.route(), Block{t.starts.First(), s.slots}, s.format.Name}
			for t.stage == inROADM {
				t = t.before
			}
		}
		leg.From = t.node
		legs = append(legs, leg)
	}
	slices.Reverse(legs)
	return legs
}

// route returns that of the lightpath that has reached t.
func (t *stride) route() *Route {
	r := &Route{Km: kilometres(t.length), cost: t.length}
	for ; t.length > 0; t = t.before {
		r.Nodes, r.Links, r.arcs = append(r.Nodes, t.node), append(r.Links, t.arc.link()), append(r.arcs, t.arc)
	}
	r.Nodes = append(r.Nodes, t.node)
	slices.Reverse(r.Nodes)
	slices.Reverse(r.Links)
	slices.Reverse(r.arcs)
	return r
}
