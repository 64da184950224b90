package wson_test

import (
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
	"github.com/roadmd/roadmd/lab/sim/wson"
)

var planes = []wson.ControlPlane{wson.Extension, wson.Mapping, wson.GMPLS}

// thesis returns the setting of the thesis.
func thesis(t testing.TB, name string, plane wson.ControlPlane, erlang float64) wson.Config {
	t.Helper()
	topo, err := sim.LoadTopology(name)
	if err != nil {
		t.Fatal(err)
	}
	return wson.Config{
		Topology: topo, ControlPlane: plane, Channels: 32, K: 1,
		Erlang: erlang, Hold: 180 * time.Second, CommandTime: 60 * time.Millisecond,
	}
}

// chain returns nodes in a line.
func chain(nodes int) sim.Topology {
	t := &topology.Topology{Nodes: make([]topology.Node, nodes)}
	for i := 1; i < nodes; i++ {
		t.Links = append(t.Links, topology.Link{A: topology.End{Node: i - 1}, B: topology.End{Node: i}, Km: 1})
	}
	return t.Seal()
}

func run(t testing.TB, c wson.Config, requests int) sim.Result {
	t.Helper()
	row, err := c.Row()
	if err != nil {
		t.Fatal(err)
	}
	results, err := sim.Study{Rows: []sim.Row{row}, Runs: 1, Requests: requests, Seed: 1}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return results[0]
}

func within(t *testing.T, r sim.Result, name string, want, tolerance float64) {
	t.Helper()
	if got := r.Get(name).Mean; !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%v: %s is %.4g, want %.4g ± %.2g", r.Params, name, got, want, tolerance)
	}
}

func TestOneLinkAgreesWithErlangB(t *testing.T) {
	for _, plane := range planes {
		for _, exponential := range []bool{false, true} {
			c := wson.Config{Topology: chain(2), ControlPlane: plane, Channels: 10, K: 1, Erlang: 6, Hold: time.Minute, Exponential: exponential}
			topology.Unseal(c.Topology).Links[0].Reserved = []int{1, 7}
			within(t, run(t, c, 40_000), "blocking", engine.ErlangB(6, 8), 0.008)
		}
	}
}

func TestFixedGridBenchmark(t *testing.T) {
	c := thesis(t, "nsfnet-22", wson.Extension, 240)
	c.Channels, c.K, c.Exponential = 40, 5, true
	within(t, run(t, c, 100_000), "blocking", 0.037, 0.005)
}

func TestControlPlanesRankAsPublished(t *testing.T) {
	for name, blocking := range map[string]float64{"nsfnet": 0.5, "cost239": 0.35} {
		var before sim.Result
		for i, plane := range planes {
			low, high := run(t, thesis(t, name, plane, 10), 10_000), run(t, thesis(t, name, plane, 600), 15_000)
			within(t, high, "blocking", blocking, 0.05)
			if b := low.Get("blocking").Mean; (b > 0) != (plane == wson.GMPLS) || b != low.Get("backward_blocking").Mean {
				t.Errorf("%s %s: %v at low load, where only GMPLS blocks, and only backward", name, plane, low.Estimates)
			}
			for _, m := range []string{"setup_ms", "messages_per_s"} {
				if i > 0 && !(high.Get(m).Mean > before.Get(m).Mean) {
					t.Errorf("%s: %s of %s is %v, not above the %v of %s", name, m, plane, high.Get(m), before.Get(m), planes[i-1])
				}
			}
			before = high
		}
	}
}

func TestSignallingOnAnIdleLink(t *testing.T) {
	for plane, want := range map[wson.ControlPlane]struct{ ms, messages float64 }{
		wson.Extension: {60, 1 + 2 + 2},
		wson.Mapping:   {120, 1 + 4 + 4},
		wson.GMPLS:     {240, 2 + 3 + 8}, // PCEP, RSVP-TE and updates
	} {
		c := wson.Config{Topology: chain(2), ControlPlane: plane, Channels: 32, K: 1, Erlang: 1, Hold: time.Hour, CommandTime: 60 * time.Millisecond}
		r := run(t, c, 10_000)
		within(t, r, "setup_ms", want.ms, 0.1)
		within(t, r, "messages_per_s", want.messages/3600, 0.03*want.messages/3600)
		within(t, r, "hops", 1, 0)
	}
}

func TestContentionNeitherSharesNorLeaksAChannel(t *testing.T) {
	c := wson.Config{Topology: chain(4), ControlPlane: wson.GMPLS, Channels: 2, K: 1, Erlang: 2, Hold: 5 * time.Second, CommandTime: 60 * time.Millisecond}
	prompt := run(t, c, 10_000).Get("backward_blocking").Mean

	const requests = 10_000
	held, lately := map[[2]int]bool{}, map[[2]int]bool{}
	c.UpdateDelay = time.Second
	c.Trace = func(s wson.Step) {
		for i := 1; i < len(s.Route); i++ {
			key := [2]int{min(s.Route[i-1], s.Route[i]), s.Channel}
			if held[key] != s.Release {
				t.Errorf("%+v: link and channel %v held: %t", s, key, held[key])
			}
			held[key] = !s.Release
			if s.Request > requests-500 {
				lately[key] = true
			}
		}
	}
	if slow := run(t, c, requests).Get("backward_blocking").Mean; slow < 1.5*prompt {
		t.Errorf("backward blocking is %v with slow updates, and %v with prompt ones", slow, prompt)
	}
	if len(lately) != 6 {
		t.Errorf("in the end only %v are in use, want both channels of all three links", lately)
	}
}

func TestOpenFlowPlanesMeetTheSameTraffic(t *testing.T) {
	var steps [2][]wson.Step
	for i, plane := range planes[:2] {
		c := thesis(t, "nsfnet", plane, 20)
		c.Channels, c.CommandTime, c.Exponential = 2, 0, true
		c.Trace = func(s wson.Step) { steps[i] = append(steps[i], s) }
		run(t, c, 100)
	}
	if len(steps[0]) < 100 || !reflect.DeepEqual(steps[0], steps[1]) {
		t.Errorf("the %d steps of extension are not the %d of mapping", len(steps[0]), len(steps[1]))
	}
}

func TestMemoryDoesNotGrow(t *testing.T) {
	for _, plane := range planes {
		c := thesis(t, "nsfnet", plane, 100)
		var heap []int64
		c.Trace = func(s wson.Step) {
			if !s.Release && (s.Request == 5000 || s.Request == 30_000) {
				var m runtime.MemStats
				runtime.GC()
				runtime.GC() // The second empties the pools.
				runtime.ReadMemStats(&m)
				heap = append(heap, int64(m.HeapAlloc))
			}
		}
		run(t, c, 30_000)
		if grown := heap[1] - heap[0]; grown > 64<<10 {
			t.Errorf("%s: the heap grew by %d bytes", plane, grown)
		}
	}
}

func TestBadSettings(t *testing.T) {
	for want, spoil := range map[string]func(*wson.Config){
		`unknown control plane "ason"`: func(c *wson.Config) { c.ControlPlane = "ason" },
		"no topology is given":         func(c *wson.Config) { c.Topology = sim.Topology{} },
		"at least two nodes":           func(c *wson.Config) { c.Topology = chain(1) },
		"channels must be":             func(c *wson.Config) { c.Channels = 1000 },
		"k must be":                    func(c *wson.Config) { c.K = 0 },
		"Erlang, not NaN":              func(c *wson.Config) { c.Erlang = math.NaN() },
		"holding time must be":         func(c *wson.Config) { c.Hold = 0 },
		"command time must be":         func(c *wson.Config) { c.CommandTime = time.Hour },
		"update delay must be":         func(c *wson.Config) { c.UpdateDelay = -1 },
		"reserves channel 33":          func(c *wson.Config) { topology.Unseal(c.Topology).Links[0].Reserved = []int{33} },
	} {
		c := thesis(t, "nsfnet", wson.GMPLS, 10)
		spoil(&c)
		if _, err := c.Row(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkRequest times one replication, which runs on one core.
func BenchmarkRequest(b *testing.B) {
	for _, plane := range planes {
		b.Run(string(plane), func(b *testing.B) {
			b.ReportAllocs()
			run(b, thesis(b, "nsfnet", plane, 300), b.N)
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "requests/s")
		})
	}
}
