package lab

import (
	"net/http"

	"github.com/roadmd/roadmd/internal/httpapi"
)

// handler lays the lab's routes over the controller's.
func (l *Lab) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", l.controller.Handler())
	mux.Handle("/readyz", httpapi.Readiness(l.Ready))
	mux.Handle("/lab/v1/cut", fiberRoute(l.Cut, "cut"))
	mux.Handle("/lab/v1/repair", fiberRoute(l.Repair, "repaired"))
	return httpapi.SameSite(mux)
}

func fiberRoute(do func(a, b string) error, state string) http.Handler {
	return httpapi.Methods{http.MethodPost: func(w http.ResponseWriter, r *http.Request) {
		var ends struct{ A, B string }
		if !httpapi.Decode(w, r, &ends, `{"a": "ROADM2", "b": "ROADM3"}`) {
			return
		}
		if err := do(ends.A, ends.B); err != nil {
			httpapi.Refuse(w, http.StatusBadRequest, httpapi.Invalid, err.Error())
			return
		}
		httpapi.Reply(w, http.StatusOK, map[string]string{"a": ends.A, "b": ends.B, "state": state})
	}}
}
