package survey

import (
	"slices"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/topology"
)

// routable returns the links that lightpaths may take: each pair of opposite
// fibers between two nodes, and the planned links that the light cannot test.
func routable(t *topology.Topology, r discovery.Result) (links []topology.Link) {
	found := map[discovery.Link]bool{}
	for _, l := range r.Links {
		found[l] = true
	}
	for _, l := range r.Links {
		a, aKnown := linePort(t, l.From)
		b, bKnown := linePort(t, l.To)
		if aKnown && bKnown && a.Node < b.Node && found[l.Reverse()] {
			links = append(links, topology.Link{A: a, B: b, Km: t.Km(a, b)})
		}
	}
	for _, l := range t.Links {
		if f := fiber(t, l); (!found[f] || !found[f.Reverse()]) && onTrust(f, r) {
			links = append(links, l)
		}
	}
	return links
}

// onTrust reports whether a planned link has an end that could not be tested, and
// nothing that was seen speaks against it.
func onTrust(planned discovery.Link, r discovery.Result) bool {
	isEnd := func(e discovery.End) bool { return e == planned.From || e == planned.To }
	has := func(kind discovery.FindingKind) bool {
		return slices.ContainsFunc(r.Findings, func(f discovery.Finding) bool { return f.Kind == kind && isEnd(f.Port) })
	}
	elsewhere := slices.ContainsFunc(r.Links, func(l discovery.Link) bool {
		return l != planned && l != planned.Reverse() && (isEnd(l.From) || isEnd(l.To))
	})
	return has(discovery.Untested) && !has(discovery.Dark) && !elsewhere
}

// fiber returns the direction of l from A to B.
func fiber(t *topology.Topology, l topology.Link) discovery.Link {
	end := func(e topology.End) discovery.End {
		return discovery.End{Node: uint64(t.Nodes[e.Node].DatapathID), Port: e.Port}
	}
	return discovery.Link{From: end(l.A), To: end(l.B)}
}

// linePort fails for a port that the topology says adds and drops.
func linePort(t *topology.Topology, e discovery.End) (topology.End, bool) {
	i, ok := t.FindDatapath(dpid.ID(e.Node))
	return topology.End{Node: i, Port: e.Port}, ok && t.Nodes[i].MayBeLine(e.Port)
}

func nodeName(t *topology.Topology, id uint64) string {
	if i, ok := t.FindDatapath(dpid.ID(id)); ok {
		return t.Nodes[i].Name
	}
	return dpid.ID(id).String()
}
