// Package eon simulates an elastic optical network: lightpaths of many rates on a
// flexible grid, in one domain or across several. It owns the traffic and the
// counting. Route, format and spectrum are chosen as the reference controller
// chooses them.
package eon

import (
	"cmp"
	"fmt"
	"math"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
	"github.com/roadmd/roadmd/optical"
)

const (
	defaultSlots = 100 // DeepRMSA's, for a topology that has no slots of its own
	maxGbps      = 100_000
	maxErlang    = 1e6

	// A run starts empty. It discards DeepRMSA's number of requests, or those of
	// warmUpHolds mean holding times if that is more.
	warmUpRequests = 3000
	warmUpHolds    = 10
)

// A Config describes the spectrum, the traffic and how it is routed.
type Config struct {
	Slots int // on each link; 0 for those of the topology
	// PerDirection makes lightpaths one-way, and gives each direction its own slots.
	PerDirection bool
	// Reach names the table of modulations: deeprmsa, which is the default, or zhu.
	Reach string

	MinGbps, MaxGbps int // rates are uniform whole numbers in this range
	// TruncateHold redraws a holding time until it is below twice the mean, as
	// DeepRMSA does. The true load is then 0.687 of the nominal one.
	TruncateHold bool

	// These are for one domain. Domains does not use them.
	K      int    // how many of the shortest routes are tried
	Policy string // first-fit, which is the default, last-fit or least-loaded
	ByHops bool   // rank routes by links, then km
}

// A network places the lightpaths of one run.
type network interface {
	// pair draws the ends of a request.
	pair(sim.Stream) (from, to int)
	// place returns the spectrum for a lightpath, without taking it, or nil if
	// the request is blocked.
	place(from, to int, gbps float64) (parts []pce.Assignment, translucent bool)
}

// A Model is a network and its traffic, at no particular load.
type Model struct {
	cfg        Config
	topo       *topology.Topology
	modulation pce.Modulation
	start      func(*pce.Spectrum, *sim.Replication) network
}

func newModel(t *topology.Topology, cfg Config) (*Model, error) {
	if t.Flexible {
		cfg.Slots = cmp.Or(cfg.Slots, t.Channels.Count)
	}
	cfg.Slots = cmp.Or(cfg.Slots, defaultSlots)
	switch {
	case cfg.Slots < 1 || cfg.Slots > optical.MaxChannels:
		return nil, fmt.Errorf("a link has 1 to %d slots, not %d", optical.MaxChannels, cfg.Slots)
	case cfg.MinGbps < 1 || cfg.MinGbps > cfg.MaxGbps || cfg.MaxGbps > maxGbps:
		return nil, fmt.Errorf("rates of %d to %d Gb/s: they must run upwards, within 1 to %d", cfg.MinGbps, cfg.MaxGbps, maxGbps)
	}
	modulation, err := pce.ParseReach(cfg.Reach)
	if err != nil {
		return nil, err
	}
	return &Model{cfg: cfg, topo: t, modulation: modulation}, nil
}

// Rows returns a row for each load. Its measures are the shares blocking, of
// requests, bandwidth_blocking, of Gb/s, and translucent, of the lightpaths lit.
func (m *Model) Rows(loads []float64) (rows []sim.Row, err error) {
	for _, erlang := range loads {
		if !(erlang > 0 && erlang <= maxErlang) {
			return nil, fmt.Errorf("a load must be above 0 and at most %.0f Erlang, not %v", maxErlang, erlang)
		}
		rows = append(rows, sim.Row{
			Params: []sim.Param{{Name: "erlang", Value: erlang}},
			Run:    func(r *sim.Replication) ([]sim.Measure, error) { return m.run(r, erlang) },
		})
	}
	return rows, nil
}

// spectrum returns the idle links. What a fixed grid reserves is channels, which
// say nothing of slots.
func (m *Model) spectrum() *pce.Spectrum {
	sharing := pce.Shared
	if m.cfg.PerDirection {
		sharing = pce.PerDirection
	}
	s := pce.NewSpectrum(len(m.topo.Links), m.cfg.Slots, sharing)
	for i, l := range m.topo.Links {
		for _, slot := range l.Reserved {
			if m.topo.Flexible && slot <= m.cfg.Slots {
				s.SetFree(i, pce.Block{First: slot, Slots: 1}, false)
			}
		}
	}
	return s
}

// run is one replication. Times are in mean holding times.
func (m *Model) run(r *sim.Replication, erlang float64) ([]sim.Measure, error) {
	var (
		spectrum = m.spectrum()
		net      = m.start(spectrum, r)
		traffic  = r.Stream("traffic")
		events   engine.Queue[[]pce.Assignment] // a departure, or nil for the next arrival
		count    tally
	)
	events.After(0, nil)
	for n := -max(warmUpRequests, int(math.Ceil(warmUpHolds*erlang))); n < r.Requests; n++ {
		for parts, _ := events.Next(); parts != nil; parts, _ = events.Next() {
			for _, a := range parts {
				spectrum.Release(a)
			}
		}
		// All is drawn whatever the outcome, so that every policy meets the same traffic.
		from, to := net.pair(traffic)
		gbps, hold := float64(m.cfg.MinGbps+traffic.IntN(m.cfg.MaxGbps-m.cfg.MinGbps+1)), m.hold(traffic)
		events.After(traffic.Exp(1/erlang), nil)

		parts, translucent := net.place(from, to, gbps)
		for _, a := range parts {
			spectrum.Take(a)
		}
		if parts != nil {
			events.After(hold, parts)
		}
		if n >= 0 {
			count.add(gbps, parts != nil, translucent)
		}
		if err := r.Tick(); err != nil {
			return nil, err
		}
	}
	return count.measures(), nil
}

func (m *Model) hold(s sim.Stream) float64 {
	for {
		if t := s.Exp(1); t < 2 || !m.cfg.TruncateHold {
			return t
		}
	}
}

type tally struct{ requests, blocked, gbps, blockedGbps, translucent float64 }

func (t *tally) add(gbps float64, lit, translucent bool) {
	t.requests++
	t.gbps += gbps
	if !lit {
		t.blocked++
		t.blockedGbps += gbps
	} else if translucent {
		t.translucent++
	}
}

func (t *tally) measures() []sim.Measure {
	return []sim.Measure{
		{Name: "blocking", Value: t.blocked / t.requests},
		{Name: "bandwidth_blocking", Value: t.blockedGbps / t.gbps},
		{Name: "translucent", Value: t.translucent / (t.requests - t.blocked)},
	}
}
