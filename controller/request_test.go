package controller

import (
	"encoding/json"
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/switchtest"
	"github.com/roadmd/roadmd/internal/pce"
)

// ask requests a lightpath from ROADM2 to ROADM3, with more fields in JSON.
func (n *network) ask(fields string) (lightpath.Status, *lightpath.Error) {
	r := lightpath.Request{From: "ROADM2", To: "ROADM3"}
	check(n, json.Unmarshal([]byte("{"+fields+"}"), &r))
	st, err := n.c.lightpaths.Create(n.Context(), r)
	e, _ := errors.AsType[*lightpath.Error](err)
	return st, e
}

func TestBadConstraints(t *testing.T) {
	onTestbed(t, func(n *network) {
		for fields, want := range map[string]string{
			`"rate_gbps": -1`:                         "rate_gbps is -1",
			`"duration": "90"`:                        "with its unit",
			`"duration": "-1s"`:                       "above 0",
			`"channel": 33`:                           "1 to 32",
			`"route": ["ROADM2", "X", "ROADM3"]`:      "has no node",
			`"route": ["ROADM2", "ROADM1"]`:           "end at ROADM3",
			`"route": ["ROADM2", "roadm2", "ROADM3"]`: "twice",
			`"avoid": ["ROADM3"]`:                     "has to use ROADM3",
		} {
			n.want(n.do("POST", "/v1/lightpaths", `{"from": "ROADM2", "to": "ROADM3", `+fields+"}"), http.StatusBadRequest, want)
		}
		n.wantReceived(0, 0, 0)
	})
}

func TestDryRunLightsNothing(t *testing.T) {
	onTestbed(t, func(n *network) {
		st, err := n.ask(`"dry_run": true, "channel": 7`)
		if err != nil || st.State != lightpath.Planned || st.Channel != 7 || st.ID != "" {
			n.Fatalf("got %+v, %v", st, err)
		}
		n.wantReceived(0, 0, 0)
		n.wantEmpty()
	})
}

func TestConstraintsHoldInRestoration(t *testing.T) {
	for _, fields := range []string{`"avoid": ["ROADM1"]`, `"route": ["ROADM2", "ROADM3"]`} {
		onTestbed(t, func(n *network) {
			if _, err := n.ask(fields); err != nil {
				n.Fatal(err)
			}
			n.cut(2, 3)
			settle()
			n.wantStates("down port_down 0")
			n.repair(2, 3)
			n.wantStates("up 0")
			n.wantConnects(direct)
		})
	}
}

func TestDuration(t *testing.T) {
	onTestbed(t, func(n *network) {
		st, _ := n.ask(`"duration": "90s", "route": ["ROADM2", "ROADM1", "ROADM3"]`)
		if left := time.Until(st.Expires); left != 90*time.Second {
			n.Fatalf("it expires in %v", left)
		}
		settle()
		n.wantConnects(backup)
		settle()
		n.wantEmpty()
	})
}

func TestRefusalNamesItsNode(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.roadm(3).Script(adds(switchtest.Refuse))
		if _, err := n.ask(""); err == nil || err.Reason != lightpath.Refused || err.Node != "ROADM3" {
			n.Fatalf("got %#v", err)
		}
	})
}

func TestRevertWaitsForQuiet(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.c.lightpaths.SetRouting(pce.Routing{}, 90*time.Second)
		n.light()
		for range 3 {
			n.cut(2, 3)
			n.repair(2, 3)
			settle()
			n.wantConnects(backup)
		}
		settle()
		n.wantConnects(direct)
		n.wantStates("up 1")
	})
}

func TestRevertMakesBeforeItBreaks(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.c.lightpaths.SetRouting(pce.Routing{}, time.Second)
		n.cut(2, 3)
		n.light()
		n.repair(2, 3)
		n.cut(1, 2)
		n.wantConnects(direct)

		n.roadm(1).Script(adds(switchtest.Refuse))
		two, three := n.roadm(2).Received(), n.roadm(3).Received()
		n.repair(1, 2)
		settle()
		n.wantReceived(n.roadm(1).Received(), two, three)
		n.wantStates("up 1")

		n.roadm(1).Script(nil)
		settle()
		n.wantConnects(backup)
	})
}

func TestRevertThatCostsLightIsNotRepeated(t *testing.T) {
	onTestbed(t, func(n *network) {
		n.c.lightpaths.SetRouting(pce.Routing{}, time.Second)
		n.light()
		n.cut(2, 3)
		n.roadm(3).Script(func(c switchtest.Change) switchtest.Outcome {
			if c.Add.In.Port == 1 || c.Add.Out.Port == 1 {
				return switchtest.Refuse
			}
			return switchtest.Obey
		})
		n.repair(2, 3)
		settle()
		n.wantConnects(backup)
		sent := []int{n.roadm(1).Received(), n.roadm(2).Received(), n.roadm(3).Received()}
		settle()
		n.wantReceived(sent...)
	})
}
