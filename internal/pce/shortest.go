package pce

import "slices"

type visit struct {
	node int
	cost cost
}

// shortest returns the route over usable arcs that compare puts first, or nil.
// It is Dijkstra's algorithm.
func (g *Graph) shortest(from, to int, usable func(arc) bool) []arc {
	if from == to {
		return nil
	}
	for i := range g.nodes {
		g.nodes[i].cost = unreachable
	}
	g.nodes[from].cost = 0
	g.queue = append(g.queue[:0], visit{node: from})
	for len(g.queue) > 0 {
		v := g.queue[len(g.queue)-1]
		g.queue = g.queue[:len(g.queue)-1]
		if v.node == to {
			return g.trace(to)
		}
		if v.cost > g.nodes[v.node].cost {
			continue
		}
		for _, a := range g.nodes[v.node].out {
			far, c := g.arcs[a].to, v.cost+g.arcs[a].cost
			n := &g.nodes[far]
			if c > n.cost || c == n.cost && a > n.via || !usable(a) {
				continue
			}
			if c < n.cost {
				g.enqueue(visit{far, c})
			}
			n.cost, n.via = c, a
		}
	}
	return nil
}

// enqueue keeps the cheapest visit last. The frontier of a fiber network is a
// handful of nodes, too few to repay a heap.
func (g *Graph) enqueue(v visit) {
	i := len(g.queue)
	for i > 0 && g.queue[i-1].cost < v.cost {
		i--
	}
	g.queue = slices.Insert(g.queue, i, v)
}

// trace follows the arcs that shortest chose, back from the destination.
func (g *Graph) trace(to int) []arc {
	arcs := make([]arc, g.nodes[to].cost%metre)
	for i := len(arcs) - 1; i >= 0; i-- {
		arcs[i] = g.nodes[to].via
		to = g.arcs[arcs[i].reverse()].to
	}
	return arcs
}
