package engine

import (
	"errors"
	"fmt"

	"github.com/roadmd/roadmd/internal/topology"
)

// Open returns the topology that a user gave a model.
func Open(sealed topology.Sealed) (*topology.Topology, error) {
	if t := topology.Unseal(sealed); t != nil {
		return t, nil
	}
	return nil, errors.New("no topology is given; get one from sim.LoadTopology")
}

// OpenNetwork is Open for a topology within which pairs of nodes are drawn.
func OpenNetwork(sealed topology.Sealed) (*topology.Topology, error) {
	t, err := Open(sealed)
	if err == nil && len(t.Nodes) < 2 {
		return nil, fmt.Errorf("a network needs at least two nodes, not %d", len(t.Nodes))
	}
	return t, err
}
