package admin

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestWhoMaySwitchTheTrace(t *testing.T) {
	d, err := dialect.Load("cisco-ons15454")
	must(t, err)
	plan, err := d.Plan("cisco-32")
	must(t, err)
	device, err := d.NewDevice("", plan)
	must(t, err)
	f, err := fabric.New(fabric.Config{Node: portemu.NewNode(plan, nil), Device: device, Log: zap.NewNop()})
	must(t, err)
	routes := New(f, func() agentapi.Status { return agentapi.Status{} }, nil)

	const on = `{"on": true}`
	for _, c := range []struct {
		from, host, site, body string
		want                   int
	}{
		{"127.0.0.1:5000", "127.0.0.1:9464", "", on, http.StatusOK},
		{"[::1]:5000", "localhost", "", on, http.StatusOK},
		{"192.0.2.1:5000", "127.0.0.1:9464", "", on, http.StatusForbidden},
		{"127.0.0.1:5000", "127.0.0.1:9464", "cross-site", on, http.StatusForbidden},
		{"127.0.0.1:5000", "example.com:9464", "same-origin", on, http.StatusForbidden},
		{"127.0.0.1:5000", "127.0.0.1:9464", "", `{}`, http.StatusBadRequest},
	} {
		f.SetTracing(false)
		r, w := httptest.NewRequestWithContext(t.Context(), http.MethodPut, agentapi.TraceRoute, strings.NewReader(c.body)), httptest.NewRecorder()
		r.RemoteAddr, r.Host = c.from, c.host
		r.Header.Set("Sec-Fetch-Site", c.site)
		routes.ServeHTTP(w, r)
		if w.Code != c.want || f.Tracing() != (c.want == http.StatusOK) {
			t.Errorf("%+v: status %d, tracing %v", c, w.Code, f.Tracing())
		}
	}
}
