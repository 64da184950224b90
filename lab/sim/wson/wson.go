// Package wson simulates a wavelength-switched optical network under three
// control planes, after chapter 4 of the thesis that docs/simulation.md names. It
// owns their signalling and its timing. Routes and channels are chosen as the
// reference controller chooses them.
package wson

import (
	"fmt"
	"slices"
	"time"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
	"github.com/roadmd/roadmd/optical"
)

// A ControlPlane is a way to set lightpaths up.
type ControlPlane string

// The control planes.
const (
	Mapping   ControlPlane = "mapping"   // OpenFlow, with a flow for each direction
	Extension ControlPlane = "extension" // OpenFlow, with two-way cross-connects
	GMPLS     ControlPlane = "gmpls"     // a stateless PCE, and RSVP-TE from node to node
)

// The range of loads. It bounds the warm-up, and keeps a command's time far
// above the rounding of the clock.
const (
	minErlang = 0.001
	maxErlang = 100_000
)

// A Config is a network and its traffic.
type Config struct {
	Topology     sim.Topology
	ControlPlane ControlPlane
	Channels     int // of each link, shared by its directions
	K            int // how many of the shortest routes are tried

	Erlang      float64       // offered to the whole network
	Hold        time.Duration // from the end of set-up to the start of teardown
	Exponential bool          // Hold is a mean, rather than fixed

	CommandTime time.Duration // for a node to make or remove one cross-connect
	UpdateDelay time.Duration // for a link-state update to reach the PCE of GMPLS

	// Trace, unless nil, is told what becomes of each request, those of the
	// warm-up too. Replications call it from their own goroutines.
	Trace func(Step)
}

// A Step is a request that was lit or blocked, or a lightpath that was released.
// Under OpenFlow, steps come in the order of the controller's decisions.
// Nodes count from 0, in the order of the topology, and channels from 1.
type Step struct {
	Request  int // counts from 1
	From, To int
	Route    []int // nodes; nil if the request was blocked. It must not be changed.
	Channel  int
	Release  bool
}

// Row checks c, and returns it as a row of a study. Its measures include blocking,
// setup_ms, messages_per_s and hops.
func (c Config) Row() (sim.Row, error) {
	t, err := engine.OpenNetwork(c.Topology)
	if err != nil {
		return sim.Row{}, err
	}
	if err := c.check(t); err != nil {
		return sim.Row{}, err
	}
	return sim.Row{
		Params: []sim.Param{{Name: "control_plane", Value: string(c.ControlPlane)}, {Name: "erlang", Value: c.Erlang}},
		Run:    func(r *sim.Replication) ([]sim.Measure, error) { return newNetwork(c, t, r).run() },
	}, nil
}

func (c Config) check(t *topology.Topology) error {
	switch {
	case !slices.Contains([]ControlPlane{Mapping, Extension, GMPLS}, c.ControlPlane):
		return fmt.Errorf("unknown control plane %q; use mapping, extension or gmpls", c.ControlPlane)
	case c.Channels < 1 || c.Channels > optical.MaxChannels:
		return fmt.Errorf("channels must be from 1 to %d, not %d", optical.MaxChannels, c.Channels)
	case c.K < 1 || c.K > pce.MaxK:
		return fmt.Errorf("k must be from 1 to %d, not %d", pce.MaxK, c.K)
	case !(c.Erlang >= minErlang && c.Erlang <= maxErlang): // NaN fails too.
		return fmt.Errorf("a load must be from %v to %v Erlang, not %v", minErlang, maxErlang, c.Erlang)
	case c.Hold <= 0:
		return fmt.Errorf("the holding time must be positive, not %v", c.Hold)
	case c.CommandTime < 0 || c.CommandTime > c.Hold:
		return fmt.Errorf("the command time must be from 0 to the holding time of %v, not %v", c.Hold, c.CommandTime)
	case c.UpdateDelay < 0:
		return fmt.Errorf("the update delay must be 0 or more, not %v", c.UpdateDelay)
	}
	for _, l := range t.Links {
		if n := len(l.Reserved); n > 0 && l.Reserved[n-1] > c.Channels {
			return fmt.Errorf("link %s reserves channel %d, but there are only %d", t.LinkName(l), l.Reserved[n-1], c.Channels)
		}
	}
	return nil
}
