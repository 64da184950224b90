package eon

import (
	"errors"
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

// A Domain is a topology under the name that its neighbours give as the peer.
type Domain struct {
	Name     string
	Topology sim.Topology
}

// Domains returns the model of several domains that light paths together. Every
// request is between nodes of different domains.
func Domains(given []Domain, cfg Config) (*Model, error) {
	domains := make([]topology.Domain, len(given))
	for i, d := range given {
		t, err := engine.Open(d.Topology)
		if err != nil {
			return nil, fmt.Errorf("domain %s: %w", d.Name, err)
		}
		domains[i] = topology.Domain{Name: d.Name, Topology: t}
	}
	if len(domains) < 2 {
		return nil, errors.New("give at least two domains")
	}
	whole, err := topology.Merge(domains)
	if err != nil {
		return nil, err
	}
	m, err := newModel(whole, cfg)
	if err != nil {
		return nil, err
	}
	a := &atlas{links: whole.Links}
	for i, d := range domains {
		a.reserveBorders(d.Borders, len(a.domainOf))
		a.domainOf = append(a.domainOf, slices.Repeat([]int{i}, len(d.Nodes))...)
	}
	if err := a.route(domains); err != nil {
		return nil, err
	}
	m.start = func(s *pce.Spectrum, r *sim.Replication) network {
		return &federation{
			Model: m, atlas: a, spectrum: s,
			graph:  pce.NewGraph(len(whole.Nodes), whole.Links),
			relay:  pce.Relay{Modulation: m.modulation, Rand: r.Stream("relay").Rand},
			routes: map[passage][]pce.Route{},
		}
	}
	return m, nil
}

// An atlas says how domains lie in the merged topology. A border link goes by its
// index there.
type atlas struct {
	links    []topology.Link
	domainOf []int   // by node
	next     [][]hop // by domain, then by the domain of the destination
}

// A hop leads to a neighbouring domain.
type hop struct {
	domain int
	exits  []int
}

// reserveBorders puts on the merged links what a domain reserves at its borders.
// first is the index there of the domain's first node.
func (a *atlas) reserveBorders(borders []topology.Border, first int) {
	for _, b := range borders {
		end := topology.End{Node: first + b.Node, Port: b.Port}
		for i, l := range a.links {
			if l.A == end || l.B == end {
				a.links[i].Reserved = slices.Concat(l.Reserved, b.Reserved)
			}
		}
	}
}

// route fills in next with the neighbour that is fewest domains from the
// destination, as a controller would.
func (a *atlas) route(domains []topology.Domain) error {
	var neighbours []topology.Link
	exits := map[[2]int][]int{}
	for i, l := range a.links {
		if x, y := a.domainOf[l.A.Node], a.domainOf[l.B.Node]; x != y {
			neighbours = append(neighbours, topology.Link{A: topology.End{Node: x}, B: topology.End{Node: y}})
			exits[[2]int{x, y}] = append(exits[[2]int{x, y}], i)
			exits[[2]int{y, x}] = append(exits[[2]int{y, x}], i)
		}
	}
	g := pce.NewGraph(len(domains), neighbours)
	for from := range domains {
		next := make([]hop, len(domains))
		for to := range domains {
			if to == from {
				continue
			}
			chains := g.Routes(from, to, 1)
			if len(chains) == 0 {
				return fmt.Errorf("no border links lead from domain %s to %s; name each domain as the borders of its peers do", domains[from].Name, domains[to].Name)
			}
			via := chains[0].Nodes[1]
			next[to] = hop{via, exits[[2]int{from, via}]}
		}
		a.next = append(a.next, next)
	}
	return nil
}

// ends returns the node of a border link that is in a domain, and the other.
func (a *atlas) ends(border, domain int) (near, far int) {
	l := a.links[border]
	if a.domainOf[l.A.Node] == domain {
		return l.A.Node, l.B.Node
	}
	return l.B.Node, l.A.Node
}

func (a *atlas) within(link, domain int) bool {
	l := a.links[link]
	return a.domainOf[l.A.Node] == domain && a.domainOf[l.B.Node] == domain
}

func (a *atlas) pair(s sim.Stream) (from, to int) {
	for a.domainOf[from] == a.domainOf[to] {
		from, to = s.Pair(len(a.domainOf))
	}
	return from, to
}
