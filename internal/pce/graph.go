package pce

import (
	"cmp"
	"math"
	"slices"

	"github.com/roadmd/roadmd/internal/topology"
)

// A Graph finds routes. It knows nothing of spectrum, ports or failures, and is
// not safe for concurrent use.
type Graph struct {
	nodes []vertex
	arcs  []arcInfo
	queue []visit // scratch space of shortest
}

// An arc is one direction of a link: twice the link's index from A to B, and
// one more from B to A.
type arc int

func (a arc) link() int    { return int(a >> 1) }
func (a arc) reverse() arc { return a ^ 1 }

type arcInfo struct {
	to   int
	cost cost
}

type vertex struct {
	out    []arc
	cached []cachedRoutes // by destination

	// Scratch space of shortest.
	cost cost
	via  arc
}

type cachedRoutes struct {
	k      int
	routes []Route
}

// A cost orders routes by length, then by number of links. It is an integer, so
// that routes of one length tie whatever the order of addition.
type cost int64

const (
	hop         cost = 1
	metre            = hop << 16
	unreachable cost = math.MaxInt64
)

func kilometres(c cost) float64 { return float64(c/metre) / 1000 }

// A Route is a loop-free way through a Graph, in order from the source. It may
// be shared, so it must not be changed.
type Route struct {
	Nodes []int
	Links []int
	Km    float64

	arcs []arc
	cost cost
}

// compare orders routes by cost. Of two that tie, the one whose last link has
// the lower index comes first, and so on backwards.
func compare(a, b Route) int {
	order := cmp.Compare(a.cost, b.cost)
	for i := len(a.arcs) - 1; order == 0 && i >= 0; i-- {
		order = cmp.Compare(a.arcs[i], b.arcs[i])
	}
	return order
}

// NewGraph returns the graph of these links between nodes 0 to nodes-1.
func NewGraph(nodes int, links []topology.Link) *Graph {
	g := &Graph{nodes: make([]vertex, nodes)}
	for _, l := range links {
		g.add(l)
	}
	return g
}

func (g *Graph) add(l topology.Link) {
	forth, c := arc(len(g.arcs)), cost(math.Round(l.Km*1000))*metre+hop
	g.arcs = append(g.arcs, arcInfo{l.B.Node, c}, arcInfo{l.A.Node, c})
	a, b := &g.nodes[l.A.Node], &g.nodes[l.B.Node]
	a.out = append(a.out, forth)
	b.out = append(b.out, forth.reverse())
	for i := range g.nodes {
		g.nodes[i].cached = nil
	}
}

// Routes returns the k shortest routes between two different nodes, shortest
// first, or as many as there are. Asking again costs only a look-up.
func (g *Graph) Routes(from, to, k int) []Route {
	v := &g.nodes[from]
	if v.cached == nil {
		v.cached = make([]cachedRoutes, len(g.nodes))
	}
	c := &v.cached[to]
	if c.k != k {
		*c = cachedRoutes{k, g.RoutesOver(from, to, k, func(int) bool { return true })}
	}
	return c.routes
}

// RoutesOver is like Routes, but keeps to usable links and searches anew each
// time. It is Yen's algorithm.
func (g *Graph) RoutesOver(from, to, k int, usable func(link int) bool) (found []Route) {
	var candidates []Route // sorted
	offer := func(root, spur []arc) {
		if spur == nil {
			return
		}
		r := g.route(from, slices.Concat(root, spur))
		if i, known := slices.BinarySearchFunc(candidates, r, compare); !known {
			candidates = slices.Insert(candidates, i, r)
		}
	}
	offer(nil, g.shortest(from, to, func(a arc) bool { return usable(a.link()) }))
	for len(found) < k && len(candidates) > 0 {
		last := candidates[0]
		found, candidates = append(found, last), candidates[1:]
		for i := 0; i < len(last.arcs) && len(found) < k; i++ {
			root := last.arcs[:i]
			tried := continuations(found, root)
			offer(root, g.shortest(last.Nodes[i], to, func(a arc) bool {
				return !slices.Contains(tried, a) && !slices.Contains(last.Nodes[:i], g.arcs[a].to) && usable(a.link())
			}))
		}
	}
	return found
}

// continuations returns the arcs by which the routes that begin with root go on.
func continuations(routes []Route, root []arc) (next []arc) {
	for _, r := range routes {
		if len(r.arcs) > len(root) && slices.Equal(r.arcs[:len(root)], root) {
			next = append(next, r.arcs[len(root)])
		}
	}
	return next
}

func (g *Graph) route(from int, arcs []arc) Route {
	r := Route{Nodes: make([]int, len(arcs)+1), Links: make([]int, len(arcs)), arcs: arcs}
	r.Nodes[0] = from
	for i, a := range arcs {
		r.Nodes[i+1], r.Links[i] = g.arcs[a].to, a.link()
		r.cost += g.arcs[a].cost
	}
	r.Km = kilometres(r.cost)
	return r
}
