package lab_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

const packetLine = `
version: 1
grid: flexible
links: [{a: A, b: B, km: 300}, {a: B, b: C, km: 400}]
packet_nodes:
  - {node: A, router_id: 10.0.0.1}
  - {node: C, router_id: 10.0.0.3}
`

func packetLineFile(t *testing.T) string { return topologyFile(t, packetLine) }

func topologyFile(t *testing.T, text string) string {
	file := filepath.Join(t.TempDir(), "line.yaml")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func TestServicesShareLightWhileItHasRoom(t *testing.T) {
	const get, post, all = http.MethodGet, http.MethodPost, "/v1/services"
	var changes atomic.Int32 // TL1 commands, less those that only read or log in
	c := newContract(start(t, lab.Config{Topology: packetLineFile(t), Trace: func(m lab.Message) {
		if m.TL1 && m.Down && !strings.Contains(m.Text, "RTRV-") && !strings.Contains(m.Text, "ACT-USER") {
			changes.Add(1)
		}
	}}))
	light := lightpath{From: "A", FromPort: 101, To: "C", ToPort: 101}
	request := map[string]any{"name": "first", "from": "A", "to": "10.0.0.3", "gbps": 10, "dry_run": true}
	c.has(c.ask(post, all, "", request, 200), `"planned"`, 2)

	idle := changes.Load()
	delete(request, "dry_run")
	c.has(c.ask(post, all, "", request, 201), `"slots":5,"modulation":"8QAM"`, 1)
	c.must(c.lit(light))
	c.has(c.ask(post, all, "", request, 409), "name_taken", 1)

	var paths []lightpath
	c.must(c.call(get, "/v1/lightpaths", nil, http.StatusOK, &paths))
	c.must(c.call(http.MethodDelete, "/v1/lightpaths/"+paths[0].ID, nil, http.StatusConflict, nil))

	lit := changes.Load()
	c.has(c.ask(post, all, "", map[string]any{"name": "second", "from": "C", "to": "A", "gbps": 40}, 201), `"label":17`, 1)
	c.has(c.ask(get, "/v1/virtual-links", "", nil, 200), `"gbps":150,"free_gbps":100`, 1)
	c.has(c.ask(get, all, "", nil, 200), `"label"`, 2)
	c.must(c.call(http.MethodDelete, all+"/first", nil, http.StatusNoContent, nil))
	c.must(c.lit(light))
	if now := changes.Load(); lit == idle || now != lit {
		t.Errorf("the first service took %d TL1 commands, and sharing its light %d; want some and none", lit-idle, now-lit)
	}

	c.must(c.call(http.MethodDelete, all+"/second", nil, http.StatusNoContent, nil))
	c.has(c.ask(get, "/v1/virtual-links", "", nil, 200), "lightpath", 0)
	if n := c.circuits(); n != 0 {
		t.Errorf("%d cross-connects are left", n)
	}
}

func TestServiceFollowsItsLight(t *testing.T) {
	t.Parallel()
	const all = "/v1/services"
	c := newContract(start(t, lab.Config{Topology: packetLineFile(t)}))
	request := map[string]any{"name": "first", "from": "A", "to": "C", "gbps": 10}
	await := func(state string) {
		t.Helper()
		c.eventually(func() error {
			var list []struct{ State string }
			if c.must(c.call(http.MethodGet, all, nil, http.StatusOK, &list)); len(list) != 1 || list[0].State != state {
				return fmt.Errorf("the services are %v, want one that is %s", list, state)
			}
			return nil
		})
	}

	c.device("B").Intercept(func(cmd emulator.Command) (f emulator.Fault) {
		if strings.HasPrefix(cmd.Verb, "ENT-") {
			f.Deny = "SROF"
		}
		return f
	})
	err := c.call(http.MethodPost, all, request, http.StatusCreated, nil)
	if r, ok := errors.AsType[*httpapi.Refusal](err); !ok || r.Reason != "refused" || !strings.Contains(r.Message, "B did not") {
		t.Fatalf("got %v, want a refusal that names B", err)
	}
	c.has(c.ask(http.MethodGet, all, "", nil, 200)+c.ask(http.MethodGet, "/v1/lightpaths", "", nil, 200), `"id"`, 0)
	if n := c.circuits(); n != 0 {
		t.Errorf("%d cross-connects are left", n)
	}

	c.device("B").Intercept(nil)
	c.ask(http.MethodPost, all, "", request, 201)
	c.fiber("cut", "A", "B")
	await("down")
	c.fiber("repair", "A", "B")
	await("up")
	c.eventually(func() error { return c.lit(lightpath{From: "A", FromPort: 101, To: "C", ToPort: 101}) })
}

// The first route is 700 km, for 8QAM, which reaches 1250 km. The way by D is within
// that, and the way by E is not, although QPSK would take it.
func TestVirtualLinkIsRestoredWithinItsReach(t *testing.T) {
	t.Parallel()
	const detours = "[{a: A, b: D, km: 500}, {a: D, b: C, km: 500}, {a: A, b: E, km: 700}, {a: E, b: C, km: 700}, {"
	c := newContract(start(t, lab.Config{Topology: topologyFile(t, strings.Replace(packetLine, "[{", detours, 1))}))
	c.ask(http.MethodPost, "/v1/services", "", map[string]any{"name": "out", "from": "A", "to": "C", "gbps": 10}, 201)
	c.ask(http.MethodPost, "/v1/services", "", map[string]any{"name": "back", "from": "C", "to": "A", "gbps": 10}, 201)
	var paths []lightpath
	c.must(c.call(http.MethodGet, "/v1/lightpaths", nil, http.StatusOK, &paths))

	c.fiber("cut", "A", "B")
	c.await(paths[0], "up", "A", "D", "C")
	c.must(c.lit(paths[0]))
	services := c.ask(http.MethodGet, "/v1/services", "", nil, 200)
	c.has(services, `"slots":5,"modulation":"8QAM","km":1000`, 2)
	c.has(services, `["A","D","C"]`, 1)
	c.has(services, `["C","D","A"]`, 1)

	c.fiber("cut", "A", "D")
	c.eventually(func() error {
		if text := c.ask(http.MethodGet, "/v1/services", "", nil, 200); !strings.Contains(text, "1400 km, and 8QAM reaches 1250 km") {
			return fmt.Errorf("the services are %s, want them down for their reach", text)
		}
		return nil
	})
}
