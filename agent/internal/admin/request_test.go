package admin

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/requestwire"
)

func TestWhoMayAskForLight(t *testing.T) {
	for _, c := range []struct {
		from, host string
		want       int
	}{
		{"127.0.0.1:5000", "127.0.0.1:9464", http.StatusCreated},
		{"192.0.2.1:5000", "127.0.0.1:9464", http.StatusForbidden},
		{"127.0.0.1:5000", "example.com:9464", http.StatusForbidden},
	} {
		asked := false
		ask := Requester(func(context.Context, requestwire.Request) (requestwire.Outcome, error) {
			asked = true
			return requestwire.Outcome{Result: requestwire.Lit}, nil
		})
		body := strings.NewReader(`{"to": "10.2.0.14", "gbps": 100}`)
		r, w := httptest.NewRequestWithContext(t.Context(), http.MethodPost, agentapi.RequestRoute, body), httptest.NewRecorder()
		r.RemoteAddr, r.Host = c.from, c.host
		ask.serve(w, r)
		if w.Code != c.want || asked != (c.want == http.StatusCreated) {
			t.Errorf("%+v: status %d, asked %v", c, w.Code, asked)
		}
	}
}
