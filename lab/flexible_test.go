package lab_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/optical"
)

const flexibleGrid = "../examples/flexible-grid/topology.yaml"

// awaitSlots waits until a lightpath is up on a route, in a format and on slots
// written like "A C 16QAM 1+3", and checks that the devices agree.
func (n *network) awaitSlots(lp lightpath, want string) {
	n.t.Helper()
	var now struct {
		State, Modulation string
		Route             []string
		Channel, Slots    int
	}
	n.eventually(func() error {
		n.must(n.call(http.MethodGet, "/v1/lightpaths/"+lp.ID, nil, http.StatusOK, &now))
		got := fmt.Sprintf("%s %s %d+%d", strings.Join(now.Route, " "), now.Modulation, now.Channel, now.Slots)
		if now.State != "up" || got != want {
			return fmt.Errorf("the lightpath is %s on %s, want up on %s", now.State, got, want)
		}
		return nil
	})
	n.must(n.lit(lp))
	for _, c := range n.device(lp.From).Circuits() {
		if c.In == lp.FromPort && c.Slice != slots(now.Channel, now.Slots) {
			n.t.Fatalf("%s has %v, want %s", lp.From, c.CrossConnect, want)
		}
	}
}

func slots(first, count int) optical.Slice {
	low := 191_325*optical.GHz + optical.Frequency(first-1)*optical.SlotStep
	return optical.Between(low, low+optical.Frequency(count)*optical.SlotStep)
}

func TestFlexibleGridThroughTwoCutsAndBack(t *testing.T) {
	t.Parallel()
	routing := controller.RoutingConfig{Revert: true, RevertAfter: 50 * time.Millisecond}
	n := start(t, lab.Config{Topology: flexibleGrid, Routing: routing})
	first := n.add("A", "C")
	n.awaitSlots(first, "A C 16QAM 1+3")
	var wide lightpath
	n.must(n.call(http.MethodPost, "/v1/lightpaths", map[string]any{"from": "A", "to": "C", "rate_gbps": 400}, http.StatusCreated, &wide))
	n.awaitSlots(wide, "A C 16QAM 4+9")

	n.fiber("cut", "A", "C")
	n.awaitSlots(first, "A B C 8QAM 1+4")
	n.awaitSlots(wide, "A B C 8QAM 5+12")
	n.fiber("cut", "B", "C")
	n.awaitSlots(first, "A D C QPSK 1+5")
	n.awaitSlots(wide, "A D C QPSK 6+17")
	n.fiber("repair", "A", "C")
	n.awaitSlots(first, "A C 16QAM 1+3")
	n.awaitSlots(wide, "A C 16QAM 4+9")

	n.remove(first)
	n.remove(wide)
	if left := n.circuits(); left != 0 {
		t.Errorf("%d cross-connects are left", left)
	}
}

func TestForeignSlotsAreSteppedOver(t *testing.T) {
	t.Parallel()
	n := start(t, lab.Config{Topology: flexibleGrid})
	n.must(n.device("A").Connect(optical.CrossConnect{In: 1, Out: 2, Slice: slots(3, 4)}, "theirs"))
	n.eventually(func() error {
		var net struct{ Links []struct{ Taken []int } }
		n.must(n.call(http.MethodGet, "/v1/topology", nil, http.StatusOK, &net))
		if got := fmt.Sprint(net.Links[0].Taken); got != "[3 4 5 6]" {
			return fmt.Errorf("slots %s are taken", got)
		}
		return nil
	})
	n.awaitSlots(n.add("A", "C"), "A C 16QAM 7+3")
}

func TestManyLightpathsThroughEveryFailure(t *testing.T) {
	t.Parallel()
	n := start(t, lab.Config{Topology: flexibleGrid})
	var all []lightpath
	for range 8 {
		all = append(all, n.add("A", "C"))
	}
	await := func(state string, route ...string) {
		t.Helper()
		for _, lp := range all {
			if n.await(lp, state, route...); state == "up" {
				n.must(n.lit(lp))
			}
		}
	}
	n.fiber("cut", "A", "C")
	n.fiber("cut", "A", "B") // while they are moving there
	await("up", "A", "D", "C")
	n.fiber("cut", "D", "C")
	await("down")
	n.fiber("repair", "A", "B")
	await("up", "A", "B", "C")
	n.eventually(func() error {
		if got, want := n.circuits(), len(all)*3*2; got != want {
			return fmt.Errorf("there are %d cross-connects, want %d", got, want)
		}
		return nil
	})
}

func TestTooFarForAnyModulation(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "ocean.yaml")
	if err := os.WriteFile(path, []byte("version: 1\ngrid: flexible\nlinks: [{a: A, b: B, km: 9700}]\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := start(t, lab.Config{Topology: path, Routing: controller.RoutingConfig{Reach: "Zhu"}}).request("A", "B")
	if r, ok := errors.AsType[*httpapi.Refusal](err); !ok || r.Reason != "too_far" {
		t.Errorf("got %v, want too_far", err)
	}
}

func TestChannelsReplaceAFlexibleGrid(t *testing.T) {
	path := filepath.Join(t.TempDir(), "net.yaml")
	load := func(text string) lab.Config {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return lab.Config{Topology: path, Channels: 2}
	}
	n := start(t, load("version: 1\ngrid: flexible\nlinks: [{a: A, b: B, km: 10}]\n"))
	n.add("A", "B")
	n.add("A", "B")

	if _, err := lab.New(load(packetLine)); err == nil || !strings.Contains(err.Error(), "packet nodes need") {
		t.Errorf("got %v, want the packet nodes to keep their grid", err)
	}
}
