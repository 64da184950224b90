// Package obs simulates optical burst switching under a GMPLS layer, after Baião,
// "GMPLS-controlled OBS Network Simulator: Implementation of the signaling protocol".
// It owns tunnels, their signalling and the scheduling of bursts, and knows nothing
// of flags or output formats.
package obs

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

// A Reservation says from when a burst holds a channel.
type Reservation string

// The reservation protocols.
const (
	JIT Reservation = "jit" // just in time: from the arrival of its control packet
	JET Reservation = "jet" // just enough time: from its own arrival
)

const (
	maxNodes    = 200 // every ordered pair has routes and a tunnel
	maxChannels = 1000
	minErlang   = 0.01 // below this, a run is nearly all signalling
	maxErlang   = 1000.0
)

// A Config is one setting of the model. Loads are those of each ordered pair of nodes.
type Config struct {
	Reservation Reservation
	Channels    int     // on each fiber
	Erlang      float64 // of high-priority bursts
	BestEffort  float64 // in Erlang
	Target      float64 // for the loss of high-priority bursts
	// PerLink allows each link the whole of Target, as the thesis does. Otherwise a
	// tunnel divides it among its links.
	PerLink bool

	Burst      time.Duration // mean length
	Processing time.Duration // of a burst's control packet, in each node
	Hold       time.Duration // mean life of a tunnel

	// Trace, unless nil, is given the signalling of the first run.
	Trace io.Writer
}

func (c Config) check() error {
	switch {
	case c.Reservation != JIT && c.Reservation != JET:
		return fmt.Errorf("reservation %q: use jit or jet", c.Reservation)
	case c.Channels < 1 || c.Channels > maxChannels:
		return fmt.Errorf("%d channels: use 1 to %d", c.Channels, maxChannels)
	case !(c.Erlang >= minErlang && c.Erlang <= maxErlang):
		return fmt.Errorf("high-priority load %g: use %g to %g Erlang", c.Erlang, minErlang, maxErlang)
	case !(c.BestEffort >= 0 && c.BestEffort <= maxErlang):
		return fmt.Errorf("best-effort load %g: use 0 to %g Erlang", c.BestEffort, maxErlang)
	case !(c.Target > 0 && c.Target < 1):
		return fmt.Errorf("loss target %g: use a share between 0 and 1, such as 0.01", c.Target)
	case c.Burst < time.Microsecond || c.Burst > 100*time.Millisecond:
		return fmt.Errorf("burst length %v: use 1µs to 100ms", c.Burst)
	case c.Processing < 0 || c.Processing > time.Millisecond:
		return fmt.Errorf("processing time %v: use 0 to 1ms", c.Processing)
	case c.Hold <= 0:
		return fmt.Errorf("holding time %v: use more than 0", c.Hold)
	}
	return nil
}

// A Network is a topology with the routes of every pair. Runs share it and only read it.
type Network struct {
	topo  *topology.Topology
	pairs [][]pce.Route // the shortest, and the shortest without its links if there is one
}

// NewNetwork finds the routes of a topology.
func NewNetwork(topo sim.Topology) (*Network, error) {
	t, err := engine.Open(topo)
	if err != nil {
		return nil, err
	}
	if len(t.Nodes) < 2 || len(t.Nodes) > maxNodes {
		return nil, fmt.Errorf("topology %s has %d nodes: use 2 to %d", t.Name, len(t.Nodes), maxNodes)
	}
	n, graph := &Network{topo: t}, pce.NewGraph(len(t.Nodes), t.Links)
	for from := range t.Nodes {
		for to := range t.Nodes {
			if from == to {
				continue
			}
			first := graph.Routes(from, to, 1)
			if len(first) == 0 {
				return nil, fmt.Errorf("topology %s has no route from %s to %s", t.Name, t.Nodes[from].Name, t.Nodes[to].Name)
			}
			second := graph.RoutesOver(from, to, 1, func(link int) bool { return !slices.Contains(first[0].Links, link) })
			n.pairs = append(n.pairs, slices.Concat(first, second))
		}
	}
	return n, nil
}

// Row returns the row of a study that simulates c on n. Its requests are bursts.
func (n *Network) Row(c Config) (sim.Row, error) {
	if err := c.check(); err != nil {
		return sim.Row{}, err
	}
	return sim.Row{
		Params: []sim.Param{{Name: "reservation", Value: string(c.Reservation)}, {Name: "erlang", Value: c.Erlang}},
		Run:    func(rep *sim.Replication) ([]sim.Measure, error) { return newRun(n, c, rep).simulate() },
	}, nil
}
