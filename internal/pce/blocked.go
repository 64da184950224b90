package pce

import (
	"fmt"
	"math"
	"slices"
)

func (db *Database) name(node int) string { return db.topo.Nodes[node].Name }

// check rejects a request that no state of the network could meet.
func (db *Database) check(r Request) error {
	from, to := r.From.Node, r.To.Node
	switch {
	case from == to:
		return blocked(Invalid, "both ends are at %s", db.name(from))
	case r.RateGbps < 0 || math.IsNaN(r.RateGbps) || math.IsInf(r.RateGbps, 0):
		return blocked(Invalid, "a rate of %v Gb/s is not a positive number", r.RateGbps)
	case r.Format != nil && (!db.topo.Flexible || r.Format.Slots < 1 || r.Format.Slots > db.plan.Len() || !(r.Format.ReachKm > 0) || math.IsInf(r.Format.ReachKm, 0)):
		return blocked(Invalid, "a fixed format needs a flexible grid, from 1 to %d slots, and a finite reach", db.plan.Len())
	case r.Channel < 0 || r.Channel > db.plan.Len():
		return blocked(Invalid, "channel %d is not between 1 and %d", r.Channel, db.plan.Len())
	case len(r.Route) > 0 && (r.Route[0] != from || r.Route[len(r.Route)-1] != to):
		return blocked(Invalid, "the route must start at %s and end at %s", db.name(from), db.name(to))
	}
	for i, node := range r.Route {
		if slices.Contains(r.Route[:i], node) {
			return blocked(Invalid, "the route visits %s twice", db.name(node))
		}
	}
	for _, node := range r.AvoidNodes {
		if node == from || node == to || slices.Contains(r.Route, node) {
			return blocked(Invalid, "%s is on the route, so it cannot be avoided", db.name(node))
		}
	}
	return nil
}

func (db *Database) checkTerminal(t Terminal) error {
	n, name := &db.nodes[t.Node], db.name(t.Node)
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

// explain puts into words why none of routes, nor any other, could be assigned.
func (db *Database) explain(r Request, d Demand, routes []Route, why Reason) error {
	if why == NoRoute {
		return db.noRoute(r)
	}
	from, to := db.name(r.From.Node), db.name(r.To.Node)
	_, slots := db.assigner.choose(routes[0].Km, d)
	switch first := max(1, r.Channel); {
	case why == TooFar && r.Format != nil:
		return blocked(TooFar, "the shortest working route from %s to %s is %v km, and %s reaches %v km", from, to, routes[0].Km, r.Format.Name, r.Format.ReachKm)
	case why == TooFar:
		return blocked(TooFar, "the shortest working route from %s to %s is %v km, and no modulation format reaches that far", from, to, routes[0].Km)
	case first+slots-1 > db.plan.Len():
		return blocked(NoSpectrum, "%v Gb/s over %v km does not fit in slots %d to %d", d.RateGbps, routes[0].Km, first, db.plan.Len())
	case db.detours(r, d, func(int, Block) bool { return true }) != nil:
		return blocked(NoSpectrum, "no route from %s to %s has %s that the add/drop ports can use", from, to, db.room(r, slots))
	case r.Channel != 0:
		return blocked(NoPort, "the free add/drop ports of %s and %s cannot use channel %d on a working route", from, to, r.Channel)
	}
	return blocked(NoPort, "the free add/drop ports of %s and %s share no wavelength, or reach no working route", from, to)
}

func (db *Database) noRoute(r Request) error {
	from, to := db.name(r.From.Node), db.name(r.To.Node)
	for i := 1; i < len(r.Route); i++ {
		if a, b := r.Route[i-1], r.Route[i]; db.graph.RoutesOver(a, b, 1, db.allowed(r)) == nil {
			return blocked(NoRoute, "no working link joins %s to %s", db.name(a), db.name(b))
		}
	}
	if len(r.AvoidNodes) > 0 {
		return blocked(NoRoute, "no working route joins %s to %s without the nodes to avoid", from, to)
	}
	return blocked(NoRoute, "no working route joins %s to %s", from, to)
}

// room describes the spectrum that r needs.
func (db *Database) room(r Request, slots int) string {
	switch {
	case db.topo.Flexible && r.Channel != 0:
		return fmt.Sprintf("%d or more free slots from slot %d", slots, r.Channel)
	case db.topo.Flexible:
		return fmt.Sprintf("%d or more adjacent free slots", slots)
	case r.Channel != 0:
		return fmt.Sprintf("a free channel %d", r.Channel)
	}
	return "a free channel"
}
