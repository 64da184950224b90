package fabric

import (
	"cmp"
	"slices"
)

// A Neighbour is the far end of one fiber of a port.
type Neighbour struct {
	Port uint32
	// Out is set for the fiber on which light leaves the node.
	Out bool
	// Peer is the datapath id of the node at the far end.
	Peer     uint64
	PeerPort uint32
}

// Neighbours returns the far ends that are known, ordered by port, with the
// incoming fiber first.
func (s *State) Neighbours() []Neighbour { return s.neighbours }

// SetNeighbours replaces the known far ends. Of several for one fiber, the first
// counts. The watchers hear of it if anything differs.
func (f *Fabric) SetNeighbours(all []Neighbour) {
	all = slices.SortedStableFunc(slices.Values(all), compareFibers)
	all = slices.CompactFunc(all, func(a, b Neighbour) bool { return compareFibers(a, b) == 0 })
	f.update(func(s *State) {
		s.neighbours, s.newNeighbours = all, !slices.Equal(s.neighbours, all)
	})
}

func compareFibers(a, b Neighbour) int {
	switch {
	case a.Port != b.Port || a.Out == b.Out:
		return cmp.Compare(a.Port, b.Port)
	case a.Out:
		return 1
	}
	return -1
}
