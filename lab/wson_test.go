package lab_test

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/wson"
)

// The controller searches beyond its K routes when they are full, so it matches
// a simulation that tries every route, whatever its own K.
func TestSimulatorAgreesWithTheLiveNetwork(t *testing.T) {
	t.Parallel()
	// Routes tie in km from A to C, and in both km and links from B to D.
	file := filepath.Join(t.TempDir(), "square.csv")
	if err := os.WriteFile(file, []byte("A,B,10\nB,C,10\nC,D,10\nD,A,10\nA,C,20\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	const channels = 3
	n := start(t, lab.Config{Topology: file, Channels: channels, Profile: "mapping,optical", Routing: controller.RoutingConfig{K: 2}})
	topo, err := topology.Load(file)
	n.must(err)

	var steps []wson.Step
	row, err := wson.Config{
		Topology: topo.Seal(), ControlPlane: wson.Mapping, Channels: channels, K: pce.MaxK,
		Erlang: 9, Hold: time.Minute, Exponential: true, Trace: func(s wson.Step) { steps = append(steps, s) },
	}.Row()
	n.must(err)
	_, err = sim.Study{Rows: []sim.Row{row}, Runs: 1, Requests: 1, Seed: 1}.Run(t.Context())
	n.must(err)

	graph := pce.NewGraph(len(topo.Nodes), topo.Links)
	live, blocked, beyondK := map[int]lightpath{}, 0, 0
	for _, s := range steps {
		if s.Release {
			n.remove(live[s.Request])
			continue
		}
		live[s.Request] = n.replay(topo, s)
		if s.Route == nil {
			blocked++
		} else if !slices.ContainsFunc(graph.Routes(s.From, s.To, 2), func(r pce.Route) bool { return slices.Equal(r.Nodes, s.Route) }) {
			beyondK++
		}
	}
	t.Logf("%d requests: %d blocked, %d routed beyond K", len(live), blocked, beyondK)
	if blocked == 0 || beyondK == 0 {
		t.Error("the traffic is too light to test both")
	}
}

// replay makes a simulated request, and fails unless the outcome is the same.
func (n *network) replay(topo *topology.Topology, s wson.Step) lightpath {
	n.t.Helper()
	var got struct {
		lightpath
		Channel int
	}
	ends := map[string]string{"from": topo.Nodes[s.From].Name, "to": topo.Nodes[s.To].Name}
	err := n.call(http.MethodPost, "/v1/lightpaths", ends, http.StatusCreated, &got)
	if r, ok := errors.AsType[*httpapi.Refusal](err); !ok || r.Reason != "no_spectrum" {
		n.must(err)
		n.must(n.lit(got.lightpath))
	}
	var route []string
	for _, node := range s.Route {
		route = append(route, topo.Nodes[node].Name)
	}
	if !slices.Equal(got.Route, route) || got.Channel != s.Channel {
		n.t.Fatalf("request %d %v: the lab has %v on channel %d, the simulator %v on %d", s.Request, ends, got.Route, got.Channel, route, s.Channel)
	}
	return got.lightpath
}
