package api

import (
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/survey"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// testbed has no agent connected, so a sound request gets as far as node_away.
// The answers that need switches are tested in package controller.
func testbed(t testing.TB) http.Handler { return New(testService(t), survey.Off, nil, nil) }

func testService(t testing.TB) *lightpath.Service {
	topo, err := topology.Load("testbed")
	if err != nil {
		t.Fatal(err)
	}
	plan, err := topo.Channels.Resolve(dialect.BuiltinPlan)
	if err != nil {
		t.Fatal(err)
	}
	s, err := lightpath.New(topo, plan, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func serve(h http.Handler, route, body string, header ...string) *httptest.ResponseRecorder {
	method, path, _ := strings.Cut(route, " ")
	w, r := httptest.NewRecorder(), httptest.NewRequest(method, path, strings.NewReader(body))
	for pair := range slices.Chunk(header, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	h.ServeHTTP(w, r)
	return w
}

const post = "POST /v1/lightpaths"

func TestAnswers(t *testing.T) {
	h := testbed(t)
	padded := func(size int) string { return example + strings.Repeat(" ", size-len(example)) }
	for _, c := range []struct {
		route, body string
		status      int
		want        string
	}{
		{"GET /readyz", "", 200, `{"ready":true}`},
		{"HEAD /readyz", "", 200, ""},
		{"GET /v1/lightpaths", "", 200, "[]"},
		{"GET /v1/topology", "", 200, `{"a":"ROADM1","a_port":2,"b":"ROADM2","b_port":1,"km":0.01,"state":"unknown"`},
		{"GET /v1/alarms", "", 200, `{"id":"node_away/ROADM1","kind":"node_away"`},
		{"GET /v1/lightpaths/7", "", 404, `"not_found"`},
		{"DELETE /v1/lightpaths/7", "", 404, `"not_found"`},
		{"DELETE /v1/lightpaths/", "", 404, "there is no route"},
		{"DELETE /v1/lightpaths", "", 405, "takes GET, POST"},
		{post, example, 409, `"reason":"node_away"`},
		{post, "\uFEFF" + example, 409, `"node_away"`},
		{post, `{"from": " roadm2", "to": "ROADM3", "to_port": 105}`, 409, `"node_away"`},
		{post, padded(16 << 10), 409, `"node_away"`},
		{post, padded(16<<10 + 1), 413, "limit of 16384 bytes"},
		{post, "", 400, "the body is empty"},
		{post, "from=1&to=2", 400, "send JSON like"},
		{post, "[]", 400, "not an object"},
		{post, "null", 400, "from is missing"},
		{post, example + example, 400, "goes on after"},
		{post, `{"from": 1, "to": 2}`, 400, "from cannot be that number"},
		{post, `{"from_port": -1}`, 400, "from_port cannot be"},
		{post, `{"form": "ROADM1"}`, 400, `unknown field \"form\"`},
		{post, `{"from": "ROADM1", "to": "Paris"}`, 400, `no node \"Paris\"`},
		{post, `{"from": "ROADM1", "to": "roadm1"}`, 400, "are both"},
		{post, `{"from": "ROADM1", "to": "ROADM2", "to_port": 1}`, 400, "ROADM2 has no add/drop port 1"},
	} {
		w := serve(h, c.route, c.body)
		if w.Code != c.status || !strings.Contains(w.Body.String(), c.want) || w.Header().Get("Content-Type") != "application/json" {
			t.Errorf("%s %.60q: got %d %.300s, want %d with %s", c.route, c.body, w.Code, w.Body, c.status, c.want)
		}
	}
}

func TestOtherWebSitesMayNotChangeLightpaths(t *testing.T) {
	for _, route := range []string{post, "DELETE /v1/lightpaths/7"} {
		if w := serve(testbed(t), route, example, "Sec-Fetch-Site", "cross-site"); w.Code != http.StatusForbidden {
			t.Errorf("%s: got %d %s", route, w.Code, w.Body)
		}
	}
}

// checkRefusal fails unless body is refused, with the reason that fits the status.
func checkRefusal(t *testing.T, h http.Handler, body string) {
	w := serve(h, post, body)
	var got struct{ Reason, Error string }
	err := json.Unmarshal(w.Body.Bytes(), &got)
	want, ok := map[int]string{400: "invalid", 409: "node_away", 413: "invalid"}[w.Code]
	if err != nil || !ok || got.Reason != want || got.Error == "" {
		t.Fatalf("%q: got %d %s", body, w.Code, w.Body)
	}
	if w.Code == http.StatusConflict && !json.Valid([]byte(strings.TrimPrefix(body, "\uFEFF"))) {
		t.Fatalf("%q was taken for a request", body)
	}
}

const full = `{"from": "ROADM1", "from_port": 101, "to": "ROADM2", "to_port": 105}`

func TestDamagedRequests(t *testing.T) {
	h, rng := testbed(t), rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		body := []byte(full + "  ")
		body[rng.IntN(len(body))] = body[rng.IntN(len(body))]
		checkRefusal(t, h, string(body))
	}
}

func FuzzCreate(f *testing.F) {
	h := testbed(f)
	f.Add(example)
	f.Add(full)
	f.Fuzz(func(t *testing.T, body string) { checkRefusal(t, h, body) })
}

func TestStreamsAreLimited(t *testing.T) {
	full := streams{places: make(chan struct{})}
	if w := serve(http.HandlerFunc(full.serve), "GET /v1/events", ""); w.Code != http.StatusServiceUnavailable {
		t.Errorf("got %d %s", w.Code, w.Body)
	}
}
