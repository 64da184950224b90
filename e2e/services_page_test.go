package e2e

import (
	"net/http"
	"testing"

	"github.com/roadmd/roadmd/internal/httpapi"
)

func TestPageListsServices(t *testing.T) {
	const pair = `{version: 1, grid: flexible, links: [{a: A, b: B, km: 100}],
  packet_nodes: [{node: A, router_id: 10.0.0.1}, {node: B, router_id: 10.0.0.2}]}`
	b := startBrowser(t)
	lab := start(t, program("roadm-lab"), "up", "--topology", writeTemp(t, "pair.yaml", pair), "--http", "127.0.0.1:0")
	api := httpapi.Client{Address: lab.await(`ready at http://([\d.]+:\d+)`)}
	must(t, api.Call(t.Context(), http.MethodPost, "/v1/services", object{"name": markupName, "from": "A", "to": "B", "gbps": 10}, http.StatusCreated, nil))
	b.open("http://" + api.Address)
	b.await("#services-section:not([hidden]) .route", 1, markupName+": A to B, 10 Gb/s")
	b.await("#services .facts", 1, "slots 1–5 · 16QAM · 190 of 200 Gb/s free · labels 16/16")
}
