package pce

import (
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/internal/topology"
)

// This file lets a Terminal be a border port: a line port whose link leads out
// of the domain, and so is not in the graph.

func (db *Database) addBorder(b topology.Border) error {
	p := &port{number: b.Port, marks: make([]Mark, db.plan.Len()+1), offered: db.spectrum.all()}
	for _, c := range b.Reserved {
		if c > db.plan.Len() {
			return fmt.Errorf("border link %s reserves channel %d, but plan %v has only %d", b.Name, c, db.plan, db.plan.Len())
		}
		p.offered.Put(Block{c, 1}, false)
	}
	db.nodes[b.Node].add(p)
	return nil
}

// borderPort returns nil if t stands for add/drop ports.
func (db *Database) borderPort(t Terminal) *port {
	if ports := db.nodes[t.Node].ports; int(t.Port) < len(ports) && ports[t.Port] != nil && ports[t.Port].offered != nil {
		return ports[t.Port]
	}
	return nil
}

// SegmentRoutes returns the k shortest working routes between ends that may be
// border ports. If both are at one node, the only route is that node. Every error
// is a *BlockedError.
func (db *Database) SegmentRoutes(r Request, k int) ([]Route, error) {
	if err := db.checkSegmentEnds(r.From, r.To); err != nil {
		return nil, err
	}
	if r.From.Node == r.To.Node {
		return []Route{{Nodes: []int{r.From.Node}}}, nil
	}
	if routes := db.routes(r, min(max(k, 1), MaxK)); len(routes) > 0 {
		return routes, nil
	}
	return nil, db.noRoute(r)
}

func (db *Database) checkSegmentEnds(from, to Terminal) error {
	if from == to || from.Node == to.Node && db.borderPort(from) == nil && db.borderPort(to) == nil {
		return blocked(Invalid, "both ends are at %s, so they must be different ports, and one a border port", db.name(from.Node))
	}
	for _, t := range []Terminal{from, to} {
		if db.borderPort(t) != nil && !db.nodes[t.Node].away {
			continue
		}
		if err := db.checkTerminal(t); err != nil {
			return err
		}
	}
	return nil
}

// SegmentFree returns the slots that are free on these links, and on each end
// that is a border port.
func (db *Database) SegmentFree(from, to Terminal, links []int) Set {
	free := db.spectrum.all()
	for _, link := range links {
		free.Intersect(db.spectrum.free[2*link])
	}
	for _, t := range []Terminal{from, to} {
		p := db.borderPort(t)
		if p == nil {
			continue
		}
		free.Intersect(p.offered)
		for slot := range free.All() {
			free.Put(Block{slot, 1}, p.marks[slot] == 0)
		}
	}
	return free
}

// SegmentPath returns the cross-connects that carry b over these links, if all
// that they need is free. It reserves nothing, and leaves Modulation empty.
// Every error is a *BlockedError.
func (db *Database) SegmentPath(from, to Terminal, links []int, b Block) (Path, error) {
	if err := db.checkSegment(from, to, links, b); err != nil {
		return Path{}, err
	}
	path := Path{Links: slices.Clone(links), Channel: b.First}
	if db.topo.Flexible {
		path.Slots = b.Slots
	}
	in := Point{from.Node, from.Port, b.First}
	for _, link := range links {
		near, far := db.links[link].from(in.Node)
		path.Hops = append(path.Hops, Hop{in, Point{near.Node, near.Port, b.First}, path.Slots})
		path.Km += db.links[link].Km
		in = Point{far.Node, far.Port, b.First}
	}
	path.Hops = append(path.Hops, Hop{in, Point{to.Node, to.Port, b.First}, path.Slots})

	first, last := &path.Hops[0], &path.Hops[len(links)]
	err := db.terminate(from, &first.In, first.Out.Port, b)
	if err == nil {
		err = db.terminate(to, &last.Out, last.In.Port, b)
	}
	return path, err
}

// terminate replaces end with an add/drop port, unless t is a border port.
func (db *Database) terminate(t Terminal, end *Point, line uint32, b Block) error {
	if db.borderPort(t) != nil {
		return nil
	}
	var ok bool
	if *end, ok = db.pickFor(t, line, b); !ok {
		return blocked(NoPort, "no free add/drop port of %s can use %s of line port %d", db.name(t.Node), db.spell(b), line)
	}
	return nil
}

func (db *Database) checkSegment(from, to Terminal, links []int, b Block) error {
	if n := db.plan.Len(); b.First < 1 || b.Slots < 1 || b.Slots > n || b.First > n-b.Slots+1 || !db.topo.Flexible && b.Slots > 1 {
		return blocked(Invalid, "plan %v has no block of %d from %d", db.plan, b.Slots, b.First)
	}
	if !db.leads(from.Node, to.Node, links) {
		return blocked(Invalid, "the links are not a route from %s to %s", db.name(from.Node), db.name(to.Node))
	}
	if err := db.checkSegmentEnds(from, to); err != nil {
		return err
	}
	working := db.allowed(Request{})
	if i := slices.IndexFunc(links, func(link int) bool { return !working(link) }); i >= 0 {
		return blocked(NoRoute, "link %s is not working", db.topo.LinkName(db.Link(links[i])))
	}
	starts := db.SegmentFree(from, to, links)
	if starts.KeepStarts(b.Slots); !starts.Has(b.First) {
		return blocked(NoSpectrum, "the route from %s to %s has no room on %s", db.name(from.Node), db.name(to.Node), db.spell(b))
	}
	return nil
}

// leads reports whether links go from one node to another, with no loop.
func (db *Database) leads(from, to int, links []int) bool {
	visited := []int{from}
	for _, link := range links {
		if link < 0 || link >= len(db.links) {
			return false
		}
		near, far := db.links[link].from(from)
		if near.Node != from || slices.Contains(visited, far.Node) {
			return false
		}
		from, visited = far.Node, append(visited, far.Node)
	}
	return from == to
}

func (db *Database) spell(b Block) string {
	if db.topo.Flexible {
		return fmt.Sprintf("slots %d to %d", b.First, b.First+b.Slots-1)
	}
	return fmt.Sprint("channel ", b.First)
}

// SegmentDetour returns the shortest path that r allows on b.
func (db *Database) SegmentDetour(r Request, b Block) (Path, error) {
	allowed := db.allowed(r)
	routes := db.graph.RoutesOver(r.From.Node, r.To.Node, db.k, func(link int) bool { return allowed(link) && db.isFree(link, b) })
	err := blocked(NoRoute, "no working route from %s to %s has room on %s", db.name(r.From.Node), db.name(r.To.Node), db.spell(b))
	for _, route := range routes {
		var path Path
		if path, err = db.SegmentPath(r.From, r.To, route.Links, b); err == nil {
			return path, nil
		}
	}
	return Path{}, err
}
