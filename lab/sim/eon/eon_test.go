package eon

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

func load(t *testing.T, name string) sim.Topology {
	t.Helper()
	topo, err := sim.LoadTopology(name)
	if err != nil {
		t.Fatal(err)
	}
	return topo
}

func parse(t *testing.T, text string) sim.Topology {
	t.Helper()
	name := filepath.Join(t.TempDir(), "topology.yaml")
	if err := os.WriteFile(name, []byte("version: 1\ngrid: flexible\n"+text), 0o600); err != nil {
		t.Fatal(err)
	}
	return load(t, name)
}

// chain returns domains of one node each, in a line. more is added to the east
// end of each link.
func chain(t *testing.T, n, km int, more string) (domains []Domain) {
	t.Helper()
	for i := range n {
		text := fmt.Sprintf("nodes: [{name: N%d}]\nborders:\n", i)
		if i > 0 {
			text += fmt.Sprintf("- {name: L%d, peer: d%d, node: N%d, km: %d%s}\n", i, i-1, i, km, more)
		}
		if i < n-1 {
			text += fmt.Sprintf("- {name: L%d, peer: d%d, node: N%d, km: %d}\n", i+1, i+1, i, km)
		}
		domains = append(domains, Domain{Name: fmt.Sprint("d", i), Topology: parse(t, text)})
	}
	return domains
}

func must(m *Model, err error) *Model {
	if err != nil {
		panic(err)
	}
	return m
}

func study(t *testing.T, m *Model, runs, requests int, loads ...float64) sim.Results {
	t.Helper()
	rows, err := m.Rows(loads)
	if err != nil {
		t.Fatal(err)
	}
	results, err := sim.Study{Rows: rows, Runs: runs, Requests: requests, Seed: 1}.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func near(t *testing.T, r sim.Result, measure string, want, within float64) {
	t.Helper()
	if got := r.Get(measure); !(math.Abs(got.Mean-want) <= within) {
		t.Errorf("%v: %s is %v, want %.4f ± %v", r.Params, measure, got, want, within)
	}
}

func TestDeepRMSASetting(t *testing.T) {
	cfg := Config{PerDirection: true, Reach: "deeprmsa", MinGbps: 25, MaxGbps: 100, TruncateHold: true, K: 5}
	near(t, study(t, must(OneDomain(load(t, "nsfnet-22"), cfg)), 10, 100_000, 250)[0], "blocking", 0.051, 0.005)
	cfg.ByHops = true
	near(t, study(t, must(OneDomain(load(t, "nsfnet-22"), cfg)), 2, 30_000, 250)[0], "blocking", 0.032, 0.006)
}

// 12 Gb/s takes two slots in any format, so 20 slots are 10 servers.
func TestOneLinkIsErlangB(t *testing.T) {
	link := parse(t, "nodes: [{name: A}, {name: B}]\nlinks: [{a: A, b: B, km: 100}]")
	shared := Config{Slots: 20, Reach: "zhu", MinGbps: 12, MaxGbps: 12, K: 1}
	apart := shared
	apart.PerDirection = true
	for name, c := range map[string]struct {
		model *Model
		want  float64
	}{
		"shared":          {must(OneDomain(link, shared)), engine.ErlangB(12, 10)},
		"per direction":   {must(OneDomain(link, apart)), engine.ErlangB(6, 10)},
		"border":          {must(Domains(chain(t, 2, 100, ""), shared)), engine.ErlangB(12, 10)},
		"reserved border": {must(Domains(chain(t, 2, 100, `, reserved: ["15-30"]`), shared)), engine.ErlangB(12, 7)},
	} {
		t.Run(name, func(t *testing.T) { near(t, study(t, c.model, 2, 40_000, 12)[0], "blocking", c.want, 0.012) })
	}
}

// Light reaches 9,600 km, and a third of the pairs are two links apart.
func TestDomainOnTheWayRegenerates(t *testing.T) {
	cfg := Config{Reach: "zhu", MinGbps: 25, MaxGbps: 25}
	for km, want := range map[int]float64{4800: 0, 4801: 1.0 / 3} {
		r := study(t, must(Domains(chain(t, 3, km, ""), cfg)), 1, 4000, 1)[0]
		near(t, r, "blocking", 0, 0)
		near(t, r, "translucent", want, want/10)
	}
}

func TestBadInput(t *testing.T) {
	good := Config{MinGbps: 25, MaxGbps: 100, K: 1}
	three, topo := chain(t, 3, 100, ""), load(t, "nsfnet-22")
	why := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"k must be":            why(OneDomain(topo, Config{})),
		"no policy is named":   why(OneDomain(topo, Config{Policy: "best"})),
		"not a table of":       why(Domains(three, Config{MinGbps: 1, MaxGbps: 1, Reach: "far"})),
		"slots, not -1":        why(OneDomain(topo, Config{K: 1, Slots: -1})),
		"must run upwards":     why(OneDomain(topo, Config{K: 1, MinGbps: 2, MaxGbps: 1})),
		"Erlang, not NaN":      why(must(OneDomain(topo, good)).Rows([]float64{math.NaN()})),
		"at least two domains": why(Domains(three[:1], good)),
		"from domain d0 to d2": why(Domains([]Domain{three[0], three[2]}, good)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
