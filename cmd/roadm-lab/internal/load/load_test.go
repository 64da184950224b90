package load

import (
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

func TestPoissonOffersItsLoad(t *testing.T) {
	west, east := &domain{}, &domain{}
	arrivals := poisson(rand.New(rand.NewPCG(1, 2)), []*node{{domain: west}, {domain: west}, {domain: east}}, 0, 40, 20000)
	held := 0.0
	for _, a := range arrivals {
		if held += a.until - a.at; a.from.domain == a.to.domain || a.gbps < 25 || a.gbps > 500 {
			t.Fatalf("got %+v", a)
		}
	}
	if erlang := held / arrivals[len(arrivals)-1].at; math.Abs(erlang-40) > 1 {
		t.Errorf("offered %v Erlang, want 40", erlang)
	}
}

// across is 100 Gb/s over 1000 km, which takes three slots and a guard.
func across(last segment) *lightpath {
	d := &domain{reach: pce.DeepRMSA(), topo: &topology.Topology{Borders: []topology.Border{{Name: "x", Km: 1000}}}}
	lp := &lightpath{arrival: arrival{from: &node{name: "A", domain: d}, to: &node{name: "B"}, gbps: 100}}
	lp.extend(d, part{Segments: []segment{{From: "A", FromPort: 101, To: "A", ToBorder: "x", Route: []string{"A"}, Slots: 4}}})
	lp.extend(d, part{Segments: []segment{last}})
	return lp
}

func TestFaultsAreFound(t *testing.T) {
	good := across(segment{To: "B", ToPort: 101, Slots: 4})
	if err := good.check(); err != nil {
		t.Fatal(err)
	}
	dark := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var answer any = map[string]bool{"lit": false}
		if r.URL.Path == "/lab/v1/nodes" {
			answer = []map[string]string{{"name": "A"}}
		}
		httpapi.Reply(w, http.StatusOK, answer)
	}))
	defer dark.Close()
	r := &Run{cfg: Config{Lab: &httpapi.Client{Address: dark.URL}}, lit: []*lightpath{good}}
	for want, err := range map[string]error{
		"3 slots":          across(segment{To: "B", Slots: 3}).check(),
		"for 1500 km":      across(segment{To: "B", Slots: 4, Km: 500}).check(),
		"ends at C":        across(segment{To: "C", Slots: 4}).check(),
		"does not reach":   r.checkLight(t.Context(), good),
		"switches 0 slots": r.audit(t.Context()),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
