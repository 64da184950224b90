package lab_test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// eachProfile runs a test on a fresh network for each profile, and on one that
// mixes them.
func eachProfile(t *testing.T, topology string, test func(*testing.T, *network)) {
	for _, profile := range []string{"mapping", "circuit", "optical", "mapping,circuit,optical"} {
		t.Run(profile, func(t *testing.T) { test(t, start(t, lab.Config{Topology: topology, Profile: profile})) })
	}
}

func TestLightpathOutlivesTwoCuts(t *testing.T) {
	eachProfile(t, "testbed", func(t *testing.T, n *network) {
		lp := n.add("ROADM2", "ROADM3")
		n.fiber("cut", "ROADM2", "ROADM3")
		n.await(lp, "up", "ROADM2", "ROADM1", "ROADM3")
		n.must(n.lit(lp))

		n.fiber("cut", "roadm3", "roadm1")
		n.await(lp, "down")
		if n.lit(lp) == nil {
			t.Fatal("light reaches a node whose fibers are all cut")
		}

		n.fiber("repair", "ROADM3", "ROADM2")
		n.await(lp, "up", "ROADM2", "ROADM3")
		n.must(n.lit(lp))
		n.remove(lp)
		if left := n.circuits(); left != 0 {
			t.Errorf("%d cross-connects are left", left)
		}
	})
}

func TestManyLightpathsAtOnce(t *testing.T) {
	eachProfile(t, "nsfnet", func(t *testing.T, n *network) {
		paths := make([]lightpath, 28)
		var g errgroup.Group
		for i := range paths {
			g.Go(func() (err error) {
				paths[i], err = n.request(fmt.Sprint(1+i%14), fmt.Sprint(1+(i+3+i/14)%14))
				return err
			})
		}
		n.must(g.Wait())
		for _, lp := range paths {
			n.must(n.lit(lp))
		}

		n.fiber("cut", paths[0].Route[0], paths[0].Route[1])
		for _, lp := range paths {
			n.eventually(func() error { return n.lit(lp) })
		}
		for _, lp := range paths {
			n.remove(lp)
		}
		if left := n.circuits(); left != 0 {
			t.Errorf("%d cross-connects are left", left)
		}
	})
}

func TestRefusalLeavesNothing(t *testing.T) {
	eachProfile(t, "testbed", func(t *testing.T, n *network) {
		n.device("ROADM3").Intercept(func(c emulator.Command) (f emulator.Fault) {
			if c.Verb == "ENT-OCHNC" {
				f.Deny = "SROF"
			}
			return f
		})
		_, err := n.request("ROADM2", "ROADM3")
		if r, ok := errors.AsType[*httpapi.Refusal](err); !ok || r.Reason != "refused" || !strings.Contains(r.Message, "ROADM3") {
			t.Errorf("got %v, want a refusal that names ROADM3", err)
		}
		if left := n.circuits(); left != 0 || n.device("ROADM2").Count("DLT-OCHNC") == 0 {
			t.Errorf("%d cross-connects are left; want ROADM2's made and then removed", left)
		}
	})
}

func TestForeignCircuitIsRoutedAround(t *testing.T) {
	eachProfile(t, "testbed", func(t *testing.T, n *network) {
		first := emulator.Channels32().Channel(1)
		foreign := optical.CrossConnect{In: 1, Out: 2, Slice: first, TwoWay: true}
		n.must(n.device("ROADM2").Connect(foreign, "BANK"))

		lp := n.add("ROADM2", "ROADM3")
		if got, _ := n.Light(lp.From, lp.FromPort, lp.To, lp.ToPort); got == first.Centre {
			t.Error("the lightpath has the foreign circuit's wavelength")
		}
		n.remove(lp)
		if got := n.device("ROADM2").Circuits(); !slices.Equal(got, []emulator.Circuit{{CrossConnect: foreign, Label: "BANK"}}) {
			t.Errorf("ROADM2 has %v, want the foreign circuit alone", got)
		}
	})
}

func TestRestorationReplacesEachEndOnce(t *testing.T) {
	n := start(t, lab.Config{Topology: "testbed", Profile: "circuit"})
	lp := n.add("ROADM2", "ROADM3")
	n.fiber("cut", "ROADM2", "ROADM3")
	n.await(lp, "up", "ROADM2", "ROADM1", "ROADM3")
	for _, end := range []string{lp.From, lp.To} {
		if made, removed := n.device(end).Count("ENT-OCHNC"), n.device(end).Count("DLT-OCHNC"); made != 2 || removed != 1 {
			t.Errorf("%s made %d circuits and removed %d, want 2 and 1", end, made, removed)
		}
	}
}

func TestChannelAlarmMovesOnlyItsLightpath(t *testing.T) {
	eachProfile(t, "testbed", func(t *testing.T, n *network) {
		hit, spared := n.add("ROADM2", "ROADM3"), n.add("ROADM2", "ROADM3")
		aid := "LINEWL-1-1-2-RX-" + emulator.Channels32().Channel(1).Centre.Nanometres()
		n.must(n.device("ROADM3").Raise(emulator.Alarm{AID: aid, Type: "OCH", Severity: "CR", Condition: "LOS-P"}))
		n.await(hit, "up", "ROADM2", "ROADM1", "ROADM3")
		n.await(spared, "up", "ROADM2", "ROADM3")
		n.must(errors.Join(n.lit(hit), n.lit(spared)))

		n.remove(hit)
		next := n.add("ROADM2", "ROADM3")
		if got, _ := n.Light(next.From, next.FromPort, next.To, next.ToPort); got != emulator.Channels32().Channel(3).Centre {
			t.Errorf("the next lightpath is at %v, want channel 3: 1 has the alarm and 2 is in use", got)
		}
	})
}

func TestCircuitRemovedAtTheDeviceIsMadeAgain(t *testing.T) {
	eachProfile(t, "testbed", func(t *testing.T, n *network) {
		lp := n.add("ROADM3", "ROADM1")
		for _, end := range []string{lp.From, lp.To} {
			device := n.device(end)
			made := device.Count("ENT-OCHNC")
			n.must(device.Disconnect(device.Circuits()[0].CrossConnect))
			n.eventually(func() error { return n.lit(lp) })
			n.await(lp, "up", "ROADM3", "ROADM1")
			if again := device.Count("ENT-OCHNC") - made; again != 1 {
				t.Errorf("%s made %d circuits in place of one", end, again)
			}
		}
		n.remove(lp)
		if left := n.circuits(); left != 0 {
			t.Errorf("%d cross-connects are left", left)
		}
	})
}

func TestBadCuts(t *testing.T) {
	n := start(t, lab.Config{Topology: "nsfnet"})
	for want, body := range map[string]any{
		`has no node "15"`:        map[string]string{"a": "1", "b": "15"},
		"no fiber joins 1 and 14": map[string]string{"a": "1", "b": "14"},
		"it takes a string":       map[string]int{"a": 1, "b": 2},
		`unknown field "from"`:    map[string]string{"from": "1"},
		"the body is empty":       nil,
	} {
		if err := n.call(http.MethodPost, "/lab/v1/cut", body, http.StatusOK, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("cutting %v: got %v, want %q", body, err, want)
		}
	}
}

func TestBadConfig(t *testing.T) {
	for want, cfg := range map[string]lab.Config{
		"testbed":          {Topology: "tetsbed"},
		"is not a profile": {Topology: "testbed", Profile: "mapped"},
	} {
		if _, err := lab.New(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", cfg, err, want)
		}
	}
}

// An agent with pair_flows joins two opposite flows only if nothing is between them.
func TestOppositeFlowsAreSentTogether(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	var sent string // F for each FLOW_MOD to A, and B for each barrier
	n := start(t, lab.Config{Topology: topologyFile(t, "version: 1\nlinks: [{a: A, b: B, km: 10}]\n"), Trace: func(m lab.Message) {
		if m.Node == "A" && m.Down && (strings.HasPrefix(m.Text, "FLOW_MOD") || strings.HasPrefix(m.Text, "BARRIER")) {
			mu.Lock()
			defer mu.Unlock()
			sent += m.Text[:1]
		}
	}})
	const count = 16
	var requests errgroup.Group
	for range count {
		requests.Go(func() error {
			lp, err := n.request("A", "B")
			if err != nil {
				return err
			}
			return n.call(http.MethodDelete, "/v1/lightpaths/"+lp.ID, nil, http.StatusNoContent, nil)
		})
	}
	n.must(requests.Wait())
	mu.Lock()
	defer mu.Unlock()
	if want := strings.Repeat("FFB", 2*count); strings.TrimLeft(sent, "B") != want {
		t.Errorf("got %s, want %s", sent, want)
	}
}
