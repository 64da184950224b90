// Package api owns the controller's HTTP routes: their methods and
// statuses. It decides nothing about lightpaths.
package api

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/roadmd/roadmd/controller/internal/events"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/survey"
	"github.com/roadmd/roadmd/internal/httpapi"
)

const example = `{"from": "ROADM2", "to": "ROADM3"}`

// New returns the handler of every route.
func New(s *lightpath.Service, discovered func() survey.Status) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/readyz", httpapi.Readiness(func() error { return nil }))
	mux.Handle("/v1/topology", httpapi.Methods{"GET": func(w http.ResponseWriter, _ *http.Request) {
		httpapi.Reply(w, http.StatusOK, s.Network())
	}})
	mux.Handle("/v1/discovery", httpapi.Methods{"GET": func(w http.ResponseWriter, _ *http.Request) {
		httpapi.Reply(w, http.StatusOK, discovered())
	}})
	feed := events.NewFeed(s)
	mux.Handle("/v1/events", httpapi.Methods{"GET": streams{feed, make(chan struct{}, maxStreams)}.serve})
	mux.Handle("/v1/alarms", httpapi.Methods{"GET": func(w http.ResponseWriter, _ *http.Request) {
		httpapi.Reply(w, http.StatusOK, feed.Snapshot().Alarms)
	}})
	l := lightpaths{s}
	mux.Handle("/v1/lightpaths", httpapi.Methods{"GET": l.list, "POST": l.create})
	mux.Handle("/v1/lightpaths/{id}", httpapi.Methods{"GET": l.get, "DELETE": l.delete})
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		httpapi.Refuse(w, http.StatusNotFound, string(lightpath.NotFound), fmt.Sprintf("there is no route %q; see /v1/lightpaths and /v1/topology", r.URL.Path))
	})
	return httpapi.SameSite(mux)
}

type lightpaths struct{ service *lightpath.Service }

func (l lightpaths) list(w http.ResponseWriter, _ *http.Request) {
	httpapi.Reply(w, http.StatusOK, l.service.List())
}

func (l lightpaths) get(w http.ResponseWriter, r *http.Request) {
	status, err := l.service.Get(r.PathValue("id"))
	if err != nil {
		fail(w, err)
		return
	}
	httpapi.Reply(w, http.StatusOK, status)
}

func (l lightpaths) create(w http.ResponseWriter, r *http.Request) {
	var request lightpath.Request
	if !httpapi.Decode(w, r, &request, example) {
		return
	}
	status, err := l.service.Create(r.Context(), request)
	if err != nil {
		fail(w, err)
		return
	}
	w.Header().Set("Location", "/v1/lightpaths/"+status.ID)
	httpapi.Reply(w, http.StatusCreated, status)
}

func (l lightpaths) delete(w http.ResponseWriter, r *http.Request) {
	if err := l.service.Delete(r.Context(), r.PathValue("id")); err != nil {
		fail(w, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func fail(w http.ResponseWriter, err error) {
	e, ok := errors.AsType[*lightpath.Error](err)
	if !ok {
		httpapi.Refuse(w, http.StatusInternalServerError, "internal", err.Error())
		return
	}
	status := http.StatusConflict
	switch e.Reason {
	case lightpath.Invalid:
		status = http.StatusBadRequest
	case lightpath.NotFound:
		status = http.StatusNotFound
	case lightpath.Unconfirmed:
		status = http.StatusServiceUnavailable
	}
	httpapi.Refuse(w, status, string(e.Reason), e.Detail)
}
