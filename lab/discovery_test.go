package lab_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/lab"
)

// awaitFibers waits until discovery rests with that many links.
func (n *network) awaitFibers(want int) (found controller.Discovery) {
	n.t.Helper()
	n.eventually(func() error {
		found = controller.Discovery{}
		if err := n.call(http.MethodGet, "/v1/discovery", nil, http.StatusOK, &found); err != nil {
			return err
		}
		if !found.Idle || len(found.Links) != want {
			return fmt.Errorf("discovery has %+v, want %d links", found, want)
		}
		return nil
	})
	return found
}

func TestLearnedLinksAreCutAndFoundAgain(t *testing.T) {
	for _, profile := range []string{"mapping", "circuit", "optical"} {
		t.Run(profile, func(t *testing.T) {
			n := start(t, lab.Config{Topology: "testbed", Discover: "coded", Profile: profile})
			first := n.add("ROADM2", "ROADM3")
			n.fiber("cut", "ROADM2", "ROADM3")
			n.await(first, "up", "ROADM2", "ROADM1", "ROADM3")
			n.awaitFibers(4)

			n.fiber("repair", "ROADM2", "ROADM3")
			n.awaitFibers(6)
			n.await(n.add("ROADM2", "ROADM3"), "up", "ROADM2", "ROADM3")
			n.must(n.lit(first))
		})
	}
}

func TestPlanThatTheLightContradicts(t *testing.T) {
	// The plan has the two line ports of ROADM2 the wrong way round.
	plan := filepath.Join(t.TempDir(), "plan.yaml")
	err := os.WriteFile(plan, []byte(`version: 1
links:
  - {a: ROADM1, a_port: 2, b: ROADM2, b_port: 2, km: 5}
  - {a: ROADM2, a_port: 1, b: ROADM3, b_port: 1, km: 5}
  - {a: ROADM3, a_port: 2, b: ROADM1, b_port: 1, km: 5}
`), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	c, err := controller.New(controller.Config{
		Topology: plan, Discovery: controller.DiscoveryConfig{Method: "coded"},
		OpenFlow: controller.OpenFlowConfig{Listen: ":0"}, HTTP: controller.HTTPConfig{Listen: ":0"},
	})
	if err != nil {
		t.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- c.Run(t.Context()) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	n := start(t, lab.Config{Topology: "testbed", Transmitters: 2, Controllers: []agent.Endpoint{{Address: "tcp:" + c.OpenFlowAddr().String()}}})
	n.api = &httpapi.Client{Address: c.HTTPAddr().String()}

	var kinds []string
	for _, f := range n.awaitFibers(6).Findings {
		if f.Node == "ROADM2" {
			kinds = append(kinds, string(f.Kind))
		}
	}
	if !slices.Contains(kinds, "missing") || !slices.Contains(kinds, "unplanned") {
		t.Errorf("the findings at ROADM2 are %v, want missing and unplanned", kinds)
	}
	n.await(n.add("ROADM2", "ROADM3"), "up", "ROADM2", "ROADM3")
}
