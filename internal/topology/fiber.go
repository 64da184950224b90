package topology

import (
	"fmt"
	"slices"
)

// Joins reports whether l is between these two ports, either way round.
func (l Link) Joins(a, b End) bool { return l.A == a && l.B == b || l.A == b && l.B == a }

// Km returns the planned length between two ports: that of their link, or else
// of the first between their nodes. It is 0 if the nodes have none.
func (t *Topology) Km(a, b End) (km float64) {
	for _, l := range slices.Backward(t.Links) {
		if l.Joins(a, b) {
			return l.Km
		}
		if l.A.Node == a.Node && l.B.Node == b.Node || l.A.Node == b.Node && l.B.Node == a.Node {
			km = l.Km
		}
	}
	return km
}

// MayBeLine reports whether a link could end at this port of n.
func (n Node) MayBeLine(port uint32) bool {
	return port >= 1 && port <= maxLinePort && !slices.ContainsFunc(n.AddDrop, func(p AddDrop) bool { return p.Number == port })
}

// PossibleLines returns every port of n that MayBeLine.
func (n Node) PossibleLines() (ports []uint32) {
	for port := uint32(1); port <= maxLinePort; port++ {
		if n.MayBeLine(port) {
			ports = append(ports, port)
		}
	}
	return ports
}

// Multiply makes each link n links, the new ones on the lowest free line ports.
func (t *Topology) Multiply(n int) error {
	if n < 1 || n > maxLinePort {
		return fmt.Errorf("a link can have from 1 to %d fibers, not %d", maxLinePort, n)
	}
	first := t.Links
	for range n - 1 {
		for _, l := range first {
			t.Links = append(t.Links, Link{End{Node: l.A.Node}, End{Node: l.B.Node}, l.Km, l.Reserved})
		}
	}
	if _, err := t.numberLinePorts(); err != nil {
		return fmt.Errorf("with %d fibers a link: %w", n, err)
	}
	return nil
}
