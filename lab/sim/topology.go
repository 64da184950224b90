package sim

import "github.com/roadmd/roadmd/internal/topology"

// A Topology is the nodes and links that a model runs on. Models only read it, so
// they may share one.
type Topology = topology.Sealed

// LoadTopology returns a built-in topology, such as "nsfnet", or reads a file in
// any format of docs/topologies.md.
func LoadTopology(nameOrPath string) (Topology, error) {
	t, err := topology.Load(nameOrPath)
	return t.Seal(), err
}
