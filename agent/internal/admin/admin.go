// Package admin owns the agent's HTTP routes, for operators and their monitoring.
// It reads the agent's own state, and never loads or changes the device itself.
package admin

import (
	"net"
	"net/http"
	"strings"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/loopback"
)

// New returns the handler of every route. The fabric must not be running yet.
func New(f *fabric.Fabric, status func() agentapi.Status, ask Requester) http.Handler {
	mux := http.NewServeMux()
	// A restart cannot mend a device, so health does not depend on it.
	mux.Handle("/healthz", httpapi.Methods{http.MethodGet: func(w http.ResponseWriter, _ *http.Request) {
		httpapi.Reply(w, http.StatusOK, map[string]bool{"alive": true})
	}})
	mux.Handle("/readyz", httpapi.Readiness(f.Ready))
	mux.Handle(agentapi.StatusRoute, httpapi.Methods{http.MethodGet: func(w http.ResponseWriter, _ *http.Request) {
		httpapi.Reply(w, http.StatusOK, status())
	}})
	mux.Handle("/metrics", httpapi.Methods{http.MethodGet: serveMetrics(newRegistry(f, status))})
	mux.Handle(agentapi.TraceRoute, httpapi.Methods{http.MethodPut: switchTrace(f)})
	mux.Handle(agentapi.RequestRoute, httpapi.Methods{http.MethodPost: ask.serve})
	return httpapi.SameSite(mux)
}

func switchTrace(f *fabric.Fabric) http.HandlerFunc {
	const example = `{"on": true}`
	return func(w http.ResponseWriter, r *http.Request) {
		if !admitLocal(w, r, "the trace is switched") {
			return
		}
		var trace agentapi.Trace
		if !httpapi.Decode(w, r, &trace, example) {
			return
		}
		if trace.On == nil {
			httpapi.Refuse(w, http.StatusBadRequest, httpapi.Invalid, "on is missing; send JSON like "+example)
			return
		}
		f.SetTracing(*trace.On)
		httpapi.Reply(w, http.StatusOK, trace)
	}
}

// admitLocal refuses a request from another host, saying what is done only over loopback.
func admitLocal(w http.ResponseWriter, r *http.Request, what string) bool {
	// Host matters too: a web site can point its own name at loopback.
	local := isLoopback(r.RemoteAddr) && isLoopback(r.Host)
	if !local {
		httpapi.Refuse(w, http.StatusForbidden, "not_local", what+" only over loopback; ask 127.0.0.1 on the agent's own host")
	}
	return local
}

func isLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		host = strings.Trim(address, "[]")
	}
	return loopback.Is(host)
}
