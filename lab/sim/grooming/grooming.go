// Package grooming simulates packet services over a flexible grid, as in Martínez,
// Casellas, Vilalta and Muñoz, "Experimental Evaluation of a PCE Transport SDN
// Controller for Dynamic Grooming in Packet over Flexi-Grid Optical Networks". It
// owns the traffic and the bookkeeping; routes are chosen as the reference
// controller chooses them.
package grooming

import (
	"errors"
	"fmt"
	"time"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
	"github.com/roadmd/roadmd/optical"
)

const (
	// warmUpHolds is how many mean holding times pass before measuring begins.
	warmUpHolds = 10
	// maxErlang bounds the requests that the warm-up takes.
	maxErlang   = 100_000
	maxPortGbps = 1_000_000
)

// A Config is a network and its traffic. Every ROADM has the same packet node.
type Config struct {
	Topology     sim.Topology
	Reach        string // the table of modulations: deeprmsa, which is the default, or zhu
	Slots        int    // on each link
	PortGbps     int
	Transceivers int // at each node

	Interarrival time.Duration   // the mean, over the whole network
	Holds        []time.Duration // means
}

// A model is a Config that has been checked.
type model struct {
	Config
	topo       *topology.Topology
	modulation pce.Modulation
}

func newModel(c Config) (m model, err error) {
	m.Config = c
	if m.topo, err = engine.OpenNetwork(c.Topology); err != nil {
		return m, err
	}
	if m.modulation, err = pce.ParseReach(c.Reach); err != nil {
		return m, err
	}
	return m, c.check()
}

// A mix is how often 10, 40 and 100 Gb/s are asked for.
type mix [3]int

func (m mix) String() string { return fmt.Sprintf("%d:%d:%d", m[0], m[1], m[2]) }

func (m mix) drawMbps(s sim.Stream) int {
	switch n := s.IntN(m[0] + m[1] + m[2]); {
	case n < m[0]:
		return 10_000
	case n < m[0]+m[1]:
		return 40_000
	}
	return 100_000
}

// Rows returns a row for each holding time and mix, with grooming and without.
// Its measures are the shares bandwidth_blocking, blocking and groomed, and packet_hops.
func (c Config) Rows() (rows []sim.Row, err error) {
	checked, err := newModel(c)
	if err != nil {
		return nil, err
	}
	for _, grooming := range []string{"on", "off"} {
		for _, m := range []mix{{1, 1, 1}, {6, 3, 1}} {
			for _, hold := range c.Holds {
				rows = append(rows, sim.Row{
					Params: []sim.Param{
						{Name: "grooming", Value: grooming}, {Name: "mix", Value: m.String()}, {Name: "hold_s", Value: hold.Seconds()},
					},
					Run: func(r *sim.Replication) ([]sim.Measure, error) {
						return checked.run(r, newNetwork(checked, grooming == "on"), m, hold.Seconds())
					},
				})
			}
		}
	}
	return rows, nil
}

func (c Config) check() error {
	switch {
	case c.Slots < 1 || c.Slots > optical.MaxChannels:
		return fmt.Errorf("slots must be from 1 to %d, not %d", optical.MaxChannels, c.Slots)
	case c.PortGbps < 1 || c.PortGbps > maxPortGbps:
		return fmt.Errorf("a port must have from 1 to %d Gb/s, not %d", maxPortGbps, c.PortGbps)
	case c.Transceivers < 1:
		return fmt.Errorf("a node needs at least 1 transceiver, not %d", c.Transceivers)
	case c.Interarrival <= 0:
		return fmt.Errorf("the time between arrivals must be above 0, not %v", c.Interarrival)
	case len(c.Holds) == 0:
		return errors.New("give at least one holding time")
	}
	for _, hold := range c.Holds {
		if hold <= 0 || hold/c.Interarrival > maxErlang {
			return fmt.Errorf("holding time %v must be above 0, and at most %d times the time between arrivals", hold, maxErlang)
		}
	}
	return nil
}

// An event is the end of a service, or else the next arrival.
type event struct{ ends *service }

func (c model) run(r *sim.Replication, n *network, m mix, hold float64) ([]sim.Measure, error) {
	var queue engine.Queue[event]
	var t tally
	traffic, rates := r.Stream("traffic"), r.Stream("rates")
	queue.After(0, event{})
	for t.requests < r.Requests {
		if e, _ := queue.Next(); e.ends != nil {
			n.release(e.ends)
			continue
		}
		if err := r.Tick(); err != nil {
			return nil, err
		}
		queue.After(traffic.Exp(c.Interarrival.Seconds()), event{})
		// Blocked requests draw as much as others, to keep the rows in step.
		from, to := traffic.Pair(len(c.topo.Nodes))
		mbps, lasts := m.drawMbps(rates), traffic.Exp(hold)
		s := n.admit(from, to, mbps)
		if s != nil {
			queue.After(lasts, event{s})
		}
		if queue.Now() >= warmUpHolds*hold {
			t.add(mbps, s)
		}
	}
	return t.measures(), nil
}

// A tally counts the requests that are measured.
type tally struct {
	requests, blocked        int
	offeredMbps, blockedMbps float64
	groomed, hops            int
}

// add counts a request, which was blocked if s is nil.
func (t *tally) add(mbps int, s *service) {
	t.requests++
	t.offeredMbps += float64(mbps)
	if s == nil {
		t.blocked++
		t.blockedMbps += float64(mbps)
		return
	}
	t.hops += len(s.links)
	if !s.lit {
		t.groomed++
	}
}

func (t *tally) measures() []sim.Measure {
	served := float64(t.requests - t.blocked)
	return []sim.Measure{
		{Name: "bandwidth_blocking", Value: t.blockedMbps / t.offeredMbps},
		{Name: "blocking", Value: float64(t.blocked) / float64(t.requests)},
		{Name: "groomed", Value: float64(t.groomed) / served},
		{Name: "packet_hops", Value: float64(t.hops) / served},
	}
}
