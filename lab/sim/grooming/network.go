package grooming

import (
	"slices"

	"github.com/roadmd/roadmd/internal/pce"
)

// A network is what is in use in both layers.
type network struct {
	groomer  *pce.Groomer
	spectrum *pce.Spectrum
	grooming bool
	layer    pce.PacketLayer
	// lightpaths are those under layer.Links. Where one has been removed, both
	// entries are zero until the next takes their place.
	lightpaths []pce.PacketLeg
}

// A service is a request that has been admitted.
type service struct {
	mbps  int
	links []int // virtual
	lit   bool  // it needed a new lightpath
}

func newNetwork(c model, grooming bool) *network {
	nodes, links := len(c.topo.Nodes), c.topo.Links
	spectrum := pce.NewSpectrum(len(links), c.Slots, pce.Shared)
	idle := pce.PacketNode{FreeMbps: pce.Mbps(float64(c.PortGbps)), FreeTransceivers: c.Transceivers}
	return &network{
		groomer:  pce.NewGroomer(pce.NewGraph(nodes, links), spectrum, c.modulation.Transponder()),
		spectrum: spectrum,
		grooming: grooming,
		layer:    pce.PacketLayer{Nodes: slices.Repeat([]pce.PacketNode{idle}, nodes)},
	}
}

// admit returns nil if the request is blocked.
func (n *network) admit(from, to, mbps int) *service {
	offered := n.layer
	if !n.grooming {
		offered.Links = nil
	}
	legs := n.groomer.Route(offered, from, to, mbps)
	if legs == nil {
		return nil
	}
	s := &service{mbps: mbps}
	for _, leg := range legs {
		if leg.Link == pce.NewLink {
			leg.Link, s.lit = n.light(leg), true
		}
		n.layer.Links[leg.Link].FreeMbps -= mbps
		s.links = append(s.links, leg.Link)
	}
	return s
}

// release ends s, and removes the lightpaths that it leaves empty.
func (n *network) release(s *service) {
	for _, i := range s.links {
		link, leg := &n.layer.Links[i], &n.lightpaths[i]
		if link.FreeMbps += s.mbps; link.FreeMbps == leg.Mbps {
			n.spectrum.Release(leg.Assignment)
			n.chargeEnds(*leg, -1)
			*link, *leg = pce.VirtualLink{}, pce.PacketLeg{}
		}
	}
}

// light sets up the lightpath of leg, and returns its virtual link.
func (n *network) light(leg pce.PacketLeg) int {
	n.spectrum.Take(leg.Assignment)
	n.chargeEnds(leg, 1)
	i := slices.Index(n.layer.Links, pce.VirtualLink{})
	if i < 0 {
		i = len(n.lightpaths)
		n.layer.Links, n.lightpaths = append(n.layer.Links, pce.VirtualLink{}), append(n.lightpaths, pce.PacketLeg{})
	}
	n.layer.Links[i] = pce.VirtualLink{A: leg.From, B: leg.To, Metric: leg.Metric(), FreeMbps: leg.Mbps}
	n.lightpaths[i] = leg
	return i
}

// chargeEnds takes what a lightpath needs of its two nodes, or with a sign of -1
// gives it back.
func (n *network) chargeEnds(leg pce.PacketLeg, sign int) {
	for _, end := range []int{leg.From, leg.To} {
		node := &n.layer.Nodes[end]
		node.FreeMbps -= sign * leg.Mbps
		node.FreeTransceivers -= sign * leg.Transceivers
		node.Lightpaths += sign
	}
}
