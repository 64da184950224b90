package lab_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/roadmd/roadmd/lab"
)

const packetLine = `
version: 1
grid: flexible
links: [{a: A, b: B, km: 300}, {a: B, b: C, km: 400}]
packet_nodes:
  - {node: A, router_id: 10.0.0.1}
  - {node: C, router_id: 10.0.0.3}
`

func TestServicesShareLightWhileItHasRoom(t *testing.T) {
	const get, post, all = http.MethodGet, http.MethodPost, "/v1/services"
	file := filepath.Join(t.TempDir(), "line.yaml")
	if err := os.WriteFile(file, []byte(packetLine), 0o600); err != nil {
		t.Fatal(err)
	}
	var changes atomic.Int32 // TL1 commands, less those that only read or log in
	c := newContract(start(t, lab.Config{Topology: file, Trace: func(m lab.Message) {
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
