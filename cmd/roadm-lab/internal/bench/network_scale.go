package bench

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"time"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

func scaleBenchmark() benchmark {
	const against = "with 50 agents"
	return benchmark{name: "scale", run: measureScale, rows: []Row{
		{Measure: "Controller's time per request, 500 agents", Against: against, Unit: "ms", Target: Target{AtMost: 2}},
		{Measure: "Controller's memory per node, 500 agents", Against: against, Unit: "MB", Target: Target{AtMost: 2}},
	}}
}

// A torus is a grid whose edges wrap round, so that at any size every node has the
// same ports and the same neighbourhood.
type torus struct{ rows, columns int }

func (t torus) nodes() int { return t.rows * t.columns }

func (t torus) node(row, column int) string { return nodeName(row%t.rows*t.columns + column%t.columns) }

func (t torus) fibers() (fibers []fiber) {
	for r := range t.rows {
		for c := range t.columns {
			fibers = append(fibers, fiber{t.node(r, c), t.node(r, c+1)}, fiber{t.node(r, c), t.node(r+1, c)})
		}
	}
	return fibers
}

// A trip is a request, and how many fibers its shortest route has.
type trip struct {
	from, to string
	hops     int
}

// trips start anywhere, and have the same shapes on any torus that is at least as
// large as the smallest.
func (t torus) trips(count int, smallest torus) (trips []trip) {
	shapes, places := rand.New(rand.NewPCG(1, 1)), rand.New(rand.NewPCG(2, 2))
	for range count {
		down, across := shapes.IntN(smallest.rows/2+1), 1+shapes.IntN(smallest.columns/2)
		r, c := places.IntN(t.rows), places.IntN(t.columns)
		trips = append(trips, trip{t.node(r, c), t.node(r+down, c+across), down + across})
	}
	return trips
}

// A footprint is what a controller needed for one network.
type footprint struct {
	request  time.Duration // the median
	resident int64
}

// measureScale takes from each size the memory of a controller with only two nodes.
// Left in, that would weigh ten times more at 50, and hide any growth.
func measureScale(ctx context.Context, o Options) ([]reading, error) {
	small, large, requests := torus{5, 10}, torus{20, 25}, o.size(700, 5)
	if o.Quick {
		small, large = torus{3, 3}, torus{3, 5}
	}
	pair := make([]trip, requests)
	for i := range pair {
		pair[i] = trip{nodeName(0), nodeName(1), 1}
	}
	fixed, err := measureFootprint(ctx, o, 2, chain(2), pair)
	if err != nil {
		return nil, err
	}
	var times, memory [2]float64
	for i, t := range []torus{large, small} {
		f, err := measureFootprint(ctx, o, t.nodes(), t.fibers(), t.trips(requests, small))
		if err != nil {
			return nil, err
		}
		grown := max(f.resident-fixed.resident, 1) // A quick run's may be lost in the noise.
		times[i], memory[i] = milliseconds(f.request), megabytes(grown)/float64(t.nodes()-2)
	}
	return []reading{{measured: times[0], baseline: times[1]}, {measured: memory[0], baseline: memory[1]}}, nil
}

// measureFootprint runs the built controller, with its store on disk, over agents
// and devices that are in this process.
func measureFootprint(ctx context.Context, o Options, nodes int, fibers []fiber, trips []trip) (f footprint, err error) {
	topology, err := writeTopology(o.Dir, fibers)
	if err != nil {
		return f, err
	}
	c, err := startController(ctx, o, topology)
	if err != nil {
		return f, err
	}
	defer c.stop()
	cfg := lab.Config{Topology: topology, CommandTime: emulator.NoDelay, Controllers: []agent.Endpoint{{Address: "tcp:" + c.openFlow}}}
	err = inNetwork(ctx, cfg, func(n *network) (err error) {
		n.api.Address = c.http
		if err := c.awaitAgents(ctx, o, nodes); err != nil {
			return err
		}
		if f.request, err = n.timeTrips(ctx, trips); err != nil {
			return err
		}
		f.resident, err = c.resident()
		return err
	})
	if err != nil {
		return f, fmt.Errorf("%d agents: %w", nodes, err)
	}
	o.logf("scale: %d agents: %.2f ms a request, %.1f MB", nodes, milliseconds(f.request), megabytes(f.resident))
	return f, nil
}

// timeTrips lights and releases each in turn, and returns the median time to the
// answer that says it is lit.
func (n *network) timeTrips(ctx context.Context, trips []trip) (time.Duration, error) {
	var times []time.Duration
	for _, t := range trips {
		asked := time.Now()
		lp, err := n.request(ctx, t.from, t.to)
		if err != nil {
			return 0, err
		}
		times = append(times, time.Since(asked))
		if len(lp.Route) != t.hops+1 {
			return 0, fmt.Errorf("route %v does not have %d hops, so the sizes cannot be compared", lp.Route, t.hops)
		}
		if _, err := n.litSince(lp); err != nil {
			return 0, err
		}
		if err := n.release(ctx, lp); err != nil {
			return 0, err
		}
	}
	return median(times), nil
}

// A controllerProcess is the built controller, and where it listens.
type controllerProcess struct {
	*process
	openFlow, http string
}

func startController(ctx context.Context, o Options, topology string) (*controllerProcess, error) {
	topology, err := filepath.Abs(topology)
	if err != nil {
		return nil, err
	}
	p, err := start(filepath.Dir(topology), o.Controller, "--format", "json", "--topology", topology,
		"--store", "controller.db", "--openflow", "127.0.0.1:0", "--http", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	const address = `.*"address":"([^"]+)"`
	openFlow, noOpenFlow := p.logged(ctx, "the controller's OpenFlow address", "OpenFlow"+address)
	http, noHTTP := p.logged(ctx, "the controller's HTTP address", "HTTP"+address)
	if err := cmp.Or(noOpenFlow, noHTTP); err != nil {
		p.stop()
		return nil, err
	}
	return &controllerProcess{p, openFlow, http}, nil
}

// awaitAgents goes by the log, since answering /v1/topology over and over would add
// to the memory that is measured. It then lets the controller poll each agent once.
func (c *controllerProcess) awaitAgents(ctx context.Context, o Options, count int) error {
	if err := c.await(ctx, "the agents", func() bool { return strings.Count(c.output(), `"agent connected"`) >= count }); err != nil {
		return err
	}
	polled := time.Now().Add(time.Duration(o.size(6, 0)) * time.Second)
	return c.await(ctx, "a poll", func() bool { return time.Now().After(polled) })
}
