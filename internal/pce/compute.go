package pce

import (
	"cmp"
	"slices"

	"github.com/roadmd/roadmd/internal/topology"
)

// Compute returns the policy's choice among the K shortest working routes,
// between the first add/drop ports that fit. If none of those has room, it takes
// the shortest route of all that has. Every error is a *BlockedError. Compute
// reserves nothing.
func (db *Database) Compute(r Request) (Path, error) {
	if err := db.check(r); err != nil {
		return Path{}, err
	}
	for _, t := range []Terminal{r.From, r.To} {
		if err := db.checkTerminal(t); err != nil {
			return Path{}, err
		}
	}
	d := Demand{RateGbps: cmp.Or(r.RateGbps, DefaultRateGbps), Format: r.Format, Accept: func(route *Route, b Block) bool {
		return (r.Channel == 0 || r.Channel == b.First) &&
			db.served(r, route.Links[0], b) && db.served(r, route.Links[len(route.Links)-1], b)
	}}
	routes := db.routes(r, db.k)
	a, why := db.assigner.Assign(routes, d)
	if why == NoSpectrum && len(routes) == db.k {
		a, _ = db.assigner.Assign(db.detours(r, d, db.isFree), d)
	}
	if a.Route == nil {
		return Path{}, db.explain(r, d, routes, why)
	}
	return db.path(r, a), nil
}

// routes returns the k shortest working routes that r allows, whatever spectrum
// and ports are free.
func (db *Database) routes(r Request, k int) []Route {
	usable := db.allowed(r)
	routes := db.graph.Routes(r.From.Node, r.To.Node, k)
	for _, route := range routes {
		if slices.ContainsFunc(route.Links, func(l int) bool { return !usable(l) }) {
			return db.graph.RoutesOver(r.From.Node, r.To.Node, k, usable)
		}
	}
	return routes
}

// allowed returns a test for the links that work and that r lets a path use.
func (db *Database) allowed(r Request) func(link int) bool {
	open := func(node int) bool { return !db.nodes[node].away && !slices.Contains(r.AvoidNodes, node) }
	return func(link int) bool {
		l := db.links[link]
		if len(r.Route) > 0 {
			a, b := slices.Index(r.Route, l.A.Node), slices.Index(r.Route, l.B.Node)
			if min(a, b) < 0 || max(a, b) != min(a, b)+1 {
				return false
			}
		}
		return !l.withheld && open(l.A.Node) && open(l.B.Node) && !slices.Contains(r.Avoid, link) && !db.Failed(link)
	}
}

func (db *Database) isFree(link int, b Block) bool { return db.spectrum.free[2*link].holds(b) }

// detours searches each block's own graph, for each width that d may need, and
// returns the routes found, shortest first. A link at an end node is in that
// graph only if a free port there can use it, so the K shortest routes hide none.
func (db *Database) detours(r Request, d Demand, free func(link int, b Block) bool) (found []Route) {
	allowed := db.allowed(r)
	for _, slots := range db.assigner.widths(d) {
		for b := (Block{1, slots}); b.First+slots-1 <= db.plan.Len(); b.First++ {
			if r.Channel != 0 && r.Channel != b.First {
				continue
			}
			found = append(found, db.graph.RoutesOver(r.From.Node, r.To.Node, 1, func(link int) bool {
				return free(link, b) && allowed(link) && db.served(r, link, b)
			})...)
		}
	}
	slices.SortFunc(found, compare)
	return slices.CompactFunc(found, func(a, b Route) bool { return compare(a, b) == 0 })
}

// served reports whether each end of r that is on a link has a port for a block.
func (db *Database) served(r Request, link int, b Block) bool {
	l := db.links[link]
	for _, t := range []Terminal{r.From, r.To} {
		if l.A.Node == t.Node || l.B.Node == t.Node {
			if _, ok := db.pick(t, l, b); !ok {
				return false
			}
		}
	}
	return true
}

func (t Terminal) admits(p *port) bool { return p.marks[0] == 0 && (t.Port == 0 || t.Port == p.number) }

// pick returns the first free port of t that can use a block of l.
func (db *Database) pick(t Terminal, l *link, b Block) (Point, bool) {
	near, _ := l.from(t.Node)
	return db.pickFor(t, near.Port, b)
}

func (db *Database) pickFor(t Terminal, line uint32, b Block) (Point, bool) {
	centre := (db.plan.Channel(b.First).Centre + db.plan.Channel(b.First+b.Slots-1).Centre) / 2
	for _, p := range db.nodes[t.Node].addDrop {
		if t.admits(p) && p.serves(line, centre) {
			return Point{Node: t.Node, Port: p.number}, true
		}
	}
	return Point{}, false
}

// path turns an assignment that has a port at each end into cross-connects.
func (db *Database) path(r Request, a Assignment) Path {
	links := a.Route.Links
	path := Path{Hops: make([]Hop, len(links)+1), Links: slices.Clone(links), Channel: a.First, Km: a.Route.Km}
	if db.topo.Flexible {
		path.Slots, path.Modulation = a.Slots, a.Modulation
	}
	at := func(e topology.End) Point { return Point{e.Node, e.Port, a.First} }
	in, _ := db.pick(r.From, db.links[links[0]], a.Block)
	for i, link := range links {
		near, far := db.links[link].from(in.Node)
		path.Hops[i] = Hop{in, at(near), path.Slots}
		in = at(far)
	}
	drop, _ := db.pick(r.To, db.links[links[len(links)-1]], a.Block)
	path.Hops[len(links)] = Hop{in, drop, path.Slots}
	return path
}
