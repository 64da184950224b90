package topology

import (
	"fmt"
	"slices"
	"strings"
)

// A Domain is a topology under the name that its neighbours call it.
type Domain struct {
	Name string
	*Topology
}

// Merge returns the whole network of several domains: their nodes in order, their
// links, and a link for each pair of borders. Datapath ids may repeat in it. A
// border whose peer is not among the domains stays a border.
func Merge(domains []Domain) (*Topology, error) {
	whole, first := &Topology{}, make([]int, len(domains))
	var names []string
	for i, d := range domains {
		if err := checkDomain(d, domains[:i]); err != nil {
			return nil, err
		}
		names, first[i] = append(names, d.Name), len(whole.Nodes)
		whole.Channels, whole.Flexible = d.Channels, d.Flexible
		whole.Nodes = append(whole.Nodes, d.Nodes...)
		for _, l := range d.Links {
			whole.Links = append(whole.Links, Link{l.A.shift(first[i]), l.B.shift(first[i]), l.Km, l.Reserved})
		}
	}
	whole.Name = strings.Join(names, "+")
	for i, d := range domains {
		for _, near := range d.Borders {
			near.End = near.shift(first[i])
			j := slices.IndexFunc(domains, func(peer Domain) bool { return fold(peer.Name) == fold(near.Peer) })
			if j < 0 {
				whole.Borders = append(whole.Borders, near)
				continue
			}
			far, err := farEnd(d.Name, near, domains[j])
			if err != nil {
				return nil, fmt.Errorf("border link %s of domain %s: %w", near.Name, d.Name, err)
			}
			if i < j {
				whole.Links = append(whole.Links, Link{A: near.End, B: far.shift(first[j]), Km: near.Km})
			}
		}
	}
	return whole, nil
}

func (e End) shift(nodes int) End { return End{e.Node + nodes, e.Port} }

func checkDomain(d Domain, earlier []Domain) error {
	if !sharedName.MatchString(d.Name) {
		return fmt.Errorf("a domain is named %.80q; use %s", d.Name, sharedSpelling)
	}
	for _, e := range earlier {
		switch {
		case fold(e.Name) == fold(d.Name):
			return fmt.Errorf("two domains are named %s", d.Name)
		case e.Channels != d.Channels || e.Flexible != d.Flexible:
			return fmt.Errorf("domains %s and %s differ in grid or channels", e.Name, d.Name)
		}
		for _, n := range d.Nodes {
			if _, ok := e.Find(n.Name); ok {
				return fmt.Errorf("domains %s and %s both have a node named %q; rename one", e.Name, d.Name, n.Name)
			}
		}
	}
	return nil
}

func farEnd(domain string, near Border, peer Domain) (End, error) {
	far, ok := peer.FindBorder(near.Name)
	switch {
	case fold(peer.Name) == fold(domain):
		return End{}, fmt.Errorf("its peer is %s itself", domain)
	case !ok:
		return End{}, fmt.Errorf("its peer, %s, has no border link of that name", peer.Name)
	case fold(far.Peer) != fold(domain):
		return End{}, fmt.Errorf("%s says that it leads to %s", peer.Name, far.Peer)
	case far.Km != near.Km:
		return End{}, fmt.Errorf("it is %v km long here, and %v km in %s", near.Km, far.Km, peer.Name)
	}
	return far.End, nil
}
