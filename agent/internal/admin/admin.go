// Package admin owns the agent's HTTP routes, for operators and their monitoring.
// It reads the agent's own state, and never loads or changes the device.
package admin

import (
	"net/http"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/httpapi"
)

// New returns the handler of every route.
func New(f *fabric.Fabric) http.Handler {
	mux := http.NewServeMux()
	// A restart cannot mend a device, so health does not depend on it.
	mux.Handle("/healthz", httpapi.Methods{http.MethodGet: func(w http.ResponseWriter, _ *http.Request) {
		httpapi.Reply(w, http.StatusOK, map[string]bool{"alive": true})
	}})
	mux.Handle("/readyz", httpapi.Readiness(f.Ready))
	return httpapi.SameSite(mux)
}
