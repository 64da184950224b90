package eon

import (
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

// hopKm is longer than any route on Earth. Added to each link, it ranks routes by
// their number of links before their length.
const hopKm = 1e6

// OneDomain returns the model of a network that one controller sees whole. It
// must have at least two nodes.
func OneDomain(topo sim.Topology, cfg Config) (*Model, error) {
	t, err := engine.OpenNetwork(topo)
	if err != nil {
		return nil, err
	}
	policy, err := pce.ParsePolicy(cfg.Policy)
	if err != nil {
		return nil, err
	}
	if cfg.K < 1 || cfg.K > pce.MaxK {
		return nil, fmt.Errorf("k must be from 1 to %d routes, not %d", pce.MaxK, cfg.K)
	}
	m, err := newModel(t, cfg)
	if err != nil {
		return nil, err
	}
	ranked := slices.Clone(t.Links)
	if cfg.ByHops {
		for i := range ranked {
			ranked[i].Km += hopKm
		}
	}
	m.start = func(s *pce.Spectrum, _ *sim.Replication) network {
		return &single{m, pce.NewGraph(len(t.Nodes), ranked), pce.NewAssigner(s, policy, m.modulation)}
	}
	return m, nil
}

// A single is one domain during one run.
type single struct {
	*Model
	graph    *pce.Graph
	assigner *pce.Assigner
}

func (n *single) pair(s sim.Stream) (from, to int) { return s.Pair(len(n.topo.Nodes)) }

func (n *single) place(from, to int, gbps float64) (parts []pce.Assignment, translucent bool) {
	routes := n.graph.Routes(from, to, n.cfg.K)
	if n.cfg.ByHops {
		routes = n.withinReach(routes)
	}
	a, blocked := n.assigner.Assign(routes, pce.Demand{RateGbps: gbps})
	if blocked != "" {
		return nil, false
	}
	return []pce.Assignment{a}, false
}

// withinReach gives routes their true lengths, and drops those that are too long:
// an Assigner would take one to mean that the rest are too.
func (n *single) withinReach(routes []pce.Route) (kept []pce.Route) {
	for _, r := range routes {
		r.Km = n.km(r.Links)
		if _, slots := n.modulation.Choose(r.Km, 1); slots > 0 {
			kept = append(kept, r)
		}
	}
	return kept
}

func (m *Model) km(links []int) (km float64) {
	for _, l := range links {
		km += m.topo.Links[l].Km
	}
	return km
}
