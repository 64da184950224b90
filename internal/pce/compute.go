package pce

import (
	"slices"

	"github.com/roadmd/roadmd/internal/topology"
)

// Compute returns the shortest path that can be lit, on its lowest channel and
// between the first add/drop ports that fit. If there is none, the error is a
// *BlockedError. Compute reserves nothing.
func (db *Database) Compute(r Request) (Path, error) {
	for _, t := range []Terminal{r.From, r.To} {
		if err := db.checkTerminal(t); err != nil {
			return Path{}, err
		}
	}
	working := func(l *link) bool { return !l.withheld && !slices.Contains(r.Avoid, l.index) && !db.Failed(l.index) }
	from, to := db.topo.Nodes[r.From.Node].Name, db.topo.Nodes[r.To.Node].Name
	shortest := db.shortest(r.From.Node, r.To.Node, working)
	if len(shortest) == 0 {
		return Path{}, blocked(NoRoute, "no working route joins %s to %s", from, to)
	}
	if path, ok := db.firstFit(r, shortest); ok {
		return path, nil
	}
	if detour := db.detour(r, func(l *link, c int) bool { return l.free.has(c) && working(l) }); detour != nil {
		path, _ := db.firstFit(r, detour) // It fits on the channel that detour found.
		return path, nil
	}
	if db.detour(r, func(l *link, _ int) bool { return working(l) }) == nil {
		return Path{}, blocked(NoPort, "the free add/drop ports of %s and %s share no wavelength, or reach no working route", from, to)
	}
	return Path{}, blocked(NoSpectrum, "no route from %s to %s has a free channel that the add/drop ports can use", from, to)
}

func (db *Database) checkTerminal(t Terminal) error {
	n, name := &db.nodes[t.Node], db.topo.Nodes[t.Node].Name
	switch {
	case n.away:
		return blocked(NodeAway, "the agent of %s is not connected", name)
	case slices.ContainsFunc(n.addDrop, t.admits):
		return nil
	case t.Port == 0:
		return blocked(NoPort, "%s has no free add/drop port", name)
	case !slices.ContainsFunc(n.addDrop, func(p *port) bool { return p.number == t.Port }):
		return blocked(NoPort, "%s has no add/drop port %d", name, t.Port)
	case n.ports[t.Port].marks[0]&Down != 0:
		return blocked(NoPort, "port %d of %s is down", t.Port, name)
	}
	return blocked(NoPort, "port %d of %s is not free", t.Port, name)
}

func (t Terminal) admits(p *port) bool { return p.marks[0] == 0 && (t.Port == 0 || t.Port == p.number) }

// pick returns the first free port of t that can use a channel of l.
func (db *Database) pick(t Terminal, l *link, channel int) (Point, bool) {
	near, _ := l.from(t.Node)
	for _, p := range db.nodes[t.Node].addDrop {
		if t.admits(p) && p.serves(near.Port, channel) {
			return Point{Node: t.Node, Port: p.number}, true
		}
	}
	return Point{}, false
}

// firstFit returns the path on the lowest channel that is free along the whole
// route and that a port at each end can use.
func (db *Database) firstFit(r Request, links route) (Path, bool) {
	free := links[0].free
	for _, l := range links[1:] {
		free.intersect(&l.free)
	}
	for c := range free.all() {
		add, canAdd := db.pick(r.From, links[0], c)
		drop, canDrop := db.pick(r.To, links[len(links)-1], c)
		if canAdd && canDrop {
			return newPath(add, links, c, drop), true
		}
	}
	return Path{}, false
}

func newPath(in Point, links route, channel int, drop Point) Path {
	at := func(e topology.End) Point { return Point{e.Node, e.Port, channel} }
	path := Path{
		Hops:    make([]Hop, len(links)+1),
		Links:   make([]int, len(links)),
		Channel: channel,
		Km:      float64(links.cost()/metre) / 1000,
	}
	for i, l := range links {
		near, far := l.from(in.Node)
		path.Hops[i], path.Links[i] = Hop{In: in, Out: at(near)}, l.index
		in = at(far)
	}
	path.Hops[len(links)] = Hop{In: in, Out: drop}
	return path
}

// detour searches each channel's own graph, and returns the shortest route of
// all, or nil. A link at an end node is in that graph only if a free port there
// can use it, so no route is missed and none is found that cannot be lit.
func (db *Database) detour(r Request, usable func(l *link, channel int) bool) (best route) {
	for c := 1; c <= db.plan.Len(); c++ {
		served := func(t Terminal, l *link) bool {
			if l.A.Node != t.Node && l.B.Node != t.Node {
				return true
			}
			_, ok := db.pick(t, l, c)
			return ok
		}
		found := db.shortest(r.From.Node, r.To.Node, func(l *link) bool {
			return usable(l, c) && served(r.From, l) && served(r.To, l)
		})
		if found != nil && (best == nil || found.cost() < best.cost()) {
			best = found
		}
	}
	return best
}
