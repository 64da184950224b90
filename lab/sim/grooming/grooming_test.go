package grooming

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

func paperConfig(t *testing.T) Config {
	t.Helper()
	topo, err := sim.LoadTopology("nsfnet")
	if err != nil {
		t.Fatal(err)
	}
	return Config{topo, "zhu", 64, 400, 10, 20 * time.Second, []time.Duration{100 * time.Second}}
}

// simulate returns the even mix and 6:3:1 with grooming, then both without.
func simulate(t *testing.T, c Config, requests int) sim.Results {
	t.Helper()
	rows, err := c.Rows()
	if err != nil {
		t.Fatal(err)
	}
	results, err := sim.Study{Rows: rows, Runs: 10, Requests: requests, Seed: 1}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestSmallServicesAndGroomingBlockLess(t *testing.T) {
	results := simulate(t, paperConfig(t), 2000)
	for _, pair := range [][2]int{{1, 0}, {0, 2}, {1, 3}} {
		less, more := results[pair[0]], results[pair[1]]
		if a, b := less.Get("bandwidth_blocking"), more.Get("bandwidth_blocking"); a.Mean+a.CI95 >= b.Mean-b.CI95 {
			t.Errorf("%v blocks %v, which is not clearly less than the %v of %v", less.Params, a, b, more.Params)
		}
	}
}

func TestOneLinkWithoutGroomingAgreesWithErlangB(t *testing.T) {
	c := paperConfig(t)
	link := &topology.Topology{Nodes: make([]topology.Node, 2), Links: []topology.Link{{B: topology.End{Node: 1}, Km: 100}}}
	c.Topology = link.Seal()
	// The port has room for two lightpaths of 200 Gb/s.
	got, want := simulate(t, c, 10_000)[2].Get("blocking"), engine.ErlangB(5, 2)
	if math.Abs(got.Mean-want) > 0.02 {
		t.Errorf("blocking is %v, want %.4f", got, want)
	}
}

func TestReleaseGivesEverythingBack(t *testing.T) {
	c, err := newModel(paperConfig(t))
	if err != nil {
		t.Fatal(err)
	}
	n, idle, random := newNetwork(c, true), newNetwork(c, true), new(sim.Replication).Stream("test")
	var live []*service
	for range 500 {
		from, to := random.Pair(len(c.topo.Nodes))
		if s := n.admit(from, to, mix{1, 1, 1}.drawMbps(random)); s != nil {
			live = append(live, s)
		}
		if i := random.IntN(20); i < len(live) {
			n.release(live[i])
			live = slices.Delete(live, i, i+1)
		}
	}
	for _, s := range live {
		n.release(s)
	}
	if !slices.Equal(n.layer.Nodes, idle.layer.Nodes) {
		t.Errorf("the nodes are left as %v", n.layer.Nodes)
	}
	if most := len(n.layer.Nodes) * 4 / 2; len(n.layer.Links) > most {
		t.Errorf("%d virtual links are kept, but the ports have room for %d", len(n.layer.Links), most)
	}
	graph := pce.NewGraph(len(c.topo.Nodes), c.topo.Links)
	for _, l := range c.topo.Links {
		if free := n.spectrum.Free(&graph.Routes(l.A.Node, l.B.Node, 1)[0], nil).Len(); free != c.Slots {
			t.Errorf("%v is left with %d slots", l, free)
		}
	}
}
