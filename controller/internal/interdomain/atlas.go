package interdomain

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

// A place is a domain or a node, with its addresses.
type place struct {
	name   string
	prefix netip.Prefix
}

// addPlace takes an address or a range that none of places has.
func addPlace(places []place, name, text string) ([]place, error) {
	prefix, err := netip.ParsePrefix(text)
	if address, addressErr := netip.ParseAddr(text); addressErr == nil {
		prefix, err = address.Prefix(address.BitLen())
	}
	if err != nil {
		return nil, fmt.Errorf("%q is not an address or a range, like 10.1.0.7 or 10.1.0.0/16", text)
	}
	for _, p := range places {
		if p.prefix.Overlaps(prefix) {
			return nil, fmt.Errorf("%s overlaps %v, which %s has", text, p.prefix, p.name)
		}
	}
	return append(places, place{name, prefix}), nil
}

// locate returns the index of the place that has an address, or -1.
func locate(places []place, a netip.Addr) int {
	return slices.IndexFunc(places, func(p place) bool { return p.prefix.Contains(a) })
}

// An atlas is all that a domain knows of the others.
type atlas struct {
	domains []place
	own     int
	next    []int // by domain, the neighbour on the shortest way there, or -1
}

func (a *atlas) find(name string) int {
	return slices.IndexFunc(a.domains, func(p place) bool { return p.name == name })
}

// route fills in next. Each step on a shortest way comes closer, so domains that
// choose for themselves make no loop.
func (a *atlas) route(links []topology.Link) {
	g := pce.NewGraph(len(a.domains), links)
	a.next = slices.Repeat([]int{-1}, len(a.domains))
	for to := range a.domains {
		if to == a.own {
			continue
		}
		if routes := g.Routes(a.own, to, 1); len(routes) > 0 {
			a.next[to] = routes[0].Nodes[1]
		}
	}
}

func (a *atlas) borders(name string) bool {
	i := a.find(name)
	return i >= 0 && a.next[i] == i
}

// toward returns the neighbour that is next on the way to an address, or "" if
// the address is ours.
func (a *atlas) toward(address netip.Addr) (string, error) {
	switch i := locate(a.domains, address); {
	case i < 0:
		return "", fmt.Errorf("no domain has the address %v", address)
	case i == a.own:
		return "", nil
	case a.next[i] < 0:
		return "", fmt.Errorf("no chain of neighbours leads to %s, which has %v", a.domains[i].name, address)
	default:
		return a.domains[a.next[i]].name, nil
	}
}
