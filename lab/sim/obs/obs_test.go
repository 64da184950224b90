package obs

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

func config() Config {
	return Config{
		Reservation: JET, Channels: 32, Erlang: 2, Target: 0.01,
		Burst: 100 * time.Microsecond, Processing: 10 * time.Microsecond, Hold: time.Second,
	}
}

func network(t *testing.T, name string) *Network {
	t.Helper()
	topo, err := sim.LoadTopology(name)
	if err != nil {
		t.Fatal(err)
	}
	n, err := NewNetwork(topo)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func study(t *testing.T, n *Network, c Config, bursts int) sim.Result {
	t.Helper()
	row, err := n.Row(c)
	if err != nil {
		t.Fatal(err)
	}
	results, err := sim.Study{Rows: []sim.Row{row}, Runs: 4, Requests: bursts, Seed: 1}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return results[0]
}

func TestOneLinkAgreesWithErlangB(t *testing.T) {
	file := filepath.Join(t.TempDir(), "link.csv")
	if err := os.WriteFile(file, []byte("a,b,km\nx,y,100\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	// JIT holds a channel for the offset too, which is a tenth of a burst.
	for reservation, stretch := range map[Reservation]float64{JET: 1, JIT: 1.1} {
		c := config()
		c.Reservation, c.Channels, c.Target, c.BestEffort, c.Hold = reservation, 7, 0.15, 2, 1000*time.Hour
		got := study(t, network(t, file), c, 300_000)
		for name, channels := range map[string]int{"high_loss": 4, "best_effort_loss": 3} {
			if want := engine.ErlangB(2*stretch, channels); !(math.Abs(got.Get(name).Mean/want-1) < 0.04) {
				t.Errorf("%s: %s is %v, want %.4f", reservation, name, got.Get(name), want)
			}
		}
	}
}

func TestHighPriorityMeetsItsTarget(t *testing.T) {
	for _, reservation := range []Reservation{JET, JIT} {
		c := config()
		c.Reservation, c.Erlang, c.BestEffort = reservation, 6, 4
		got := study(t, network(t, "five-node"), c, 200_000)
		high, rest := got.Get("high_loss"), got.Get("best_effort_loss")
		if !(high.Mean > 0 && high.Mean < c.Target && rest.Mean > c.Target) {
			t.Errorf("%s loses %v of high priority and %v of best effort", reservation, high, rest)
		}
	}
}

// The times and channels are those of figures 17 to 23 of the thesis.
func TestSignallingFollowsTheThesis(t *testing.T) {
	var trace strings.Builder
	c := config()
	c.Erlang, c.Trace = 0.2, &trace
	r := newRun(network(t, "five-node"), c, &sim.Replication{})
	r.queue = engine.Queue[event]{}
	const fourToZero = 16
	r.queue.At(10.393277e-3, event{kind: request, route: &r.pairs[fourToZero][0], tunnel: &tunnel{pair: fourToZero}})
	for r.up[fourToZero] == nil {
		e, _ := r.queue.Next()
		r.handle(e)
	}
	for _, want := range []string{
		"11.393 ms  tunnel 1  [4 3 0]  at 4: Path; 3 reserved toward 3",
		"12.060 ms  tunnel 1  [4 3 0]  at 0: Path arrives first",
		"12.393 ms  tunnel 1  [4 2 1 0]  at 0: Path arrives second",
		"13.393 ms  tunnel 1  [4 3 0]  at 3: Resv",
		"14.727 ms  tunnel 1  [4 3 0]  at 4: established",
	} {
		if !strings.Contains(trace.String(), want) {
			t.Errorf("no %q in:\n%s", want, &trace)
		}
	}
}

func TestRefusalAndTeardownLeaveNothing(t *testing.T) {
	c := config()
	c.Channels, c.Hold = 12, 20*time.Millisecond
	r := newRun(network(t, "five-node"), c, &sim.Replication{})
	for e, ok := r.queue.Next(); ok; e, ok = r.queue.Next() {
		if e.kind != request || r.queue.Now() < 2 {
			r.handle(e)
		}
	}
	if share := r.refused.value(); !(share > 0 && share < 1) {
		t.Errorf("a share of %v was refused, want some but not all", share)
	}
	if i := slices.IndexFunc(r.fibers, func(f fiber) bool { return f.reserved > 0 }); i >= 0 {
		t.Errorf("fiber %d is left with %+v", i, r.fibers[i])
	}
	if i := slices.IndexFunc(r.forwarding, func(table map[int]*fiber) bool { return len(table) > 0 }); i >= 0 {
		t.Errorf("node %d still forwards %v", i, r.forwarding[i])
	}
}

func TestScheduleLeavesTheSmallestGap(t *testing.T) {
	horizons := []float64{1, 4, 6, 2}
	if !schedule(horizons, 5, 9) || schedule(horizons, 0.5, 3) || !slices.Equal(horizons, []float64{1, 9, 6, 2}) {
		t.Errorf("horizons are %v", horizons)
	}
}

func TestBadConfig(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		"jit or jet":    func(c *Config) { c.Reservation = "tag" },
		"0 channels":    func(c *Config) { c.Channels = 0 },
		"high-priority": func(c *Config) { c.Erlang = math.NaN() },
		"best-effort":   func(c *Config) { c.BestEffort = -1 },
		"loss target":   func(c *Config) { c.Target = 1 },
		"burst length":  func(c *Config) { c.Burst = 0 },
		"processing":    func(c *Config) { c.Processing = -1 },
		"holding":       func(c *Config) { c.Hold = 0 },
	} {
		c := config()
		spoil(&c)
		if _, err := new(Network).Row(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
