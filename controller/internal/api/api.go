// Package api owns the controller's HTTP routes: their methods and
// statuses. It decides nothing about lightpaths.
package api

import (
	_ "embed"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/roadmd/roadmd/controller/internal/events"
	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/controller/internal/interdomain"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/survey"
	"github.com/roadmd/roadmd/internal/httpapi"
)

const example = `{"from": "ROADM2", "to": "ROADM3"}`

// internal is the reason for an error that has none of its own.
const internal = "internal"

//go:embed openapi.yaml
var description []byte

// New returns the handler of every route.
func New(s *lightpath.Service, discovered func() survey.Status, groomer *grooming.Groomer, domain *interdomain.Service) http.Handler {
	mux := http.NewServeMux()
	for pattern, methods := range routes(s, discovered, groomer, domain) {
		mux.Handle(pattern, methods)
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		httpapi.Refuse(w, http.StatusNotFound, string(lightpath.NotFound), fmt.Sprintf("there is no route %q; see /v1/openapi.yaml", r.URL.Path))
	})
	return httpapi.SameSite(mux)
}

// routes has exactly the paths and methods of openapi.yaml.
func routes(s *lightpath.Service, discovered func() survey.Status, groomer *grooming.Groomer, domain *interdomain.Service) map[string]httpapi.Methods {
	feed := events.NewFeed(s)
	l := lightpaths{s, newMetrics(feed)}
	p, x := services{groomer}, crossings{domain}
	ifGrooming := onlyIf(groomer != nil, "there are no services, because the topology has no packet_nodes")
	ifDomain := onlyIf(domain != nil, "this controller has no domain; set interdomain.domain")
	return map[string]httpapi.Methods{
		"/v1/lightpaths":            {"GET": view(s.List), "POST": l.create},
		"/v1/lightpaths/{id}":       {"GET": l.get, "DELETE": l.delete},
		"/v1/lightpaths/{id}/trace": {"GET": l.trace},
		"/v1/services":              {"GET": view(p.list), "POST": ifGrooming(p.create)},
		"/v1/services/{name}":       {"GET": ifGrooming(p.get), "DELETE": ifGrooming(p.delete)},
		"/v1/virtual-links":         {"GET": view(p.links)},
		"/v1/topology":              {"GET": view(s.Network)},
		"/v1/alarms":                {"GET": view(func() []events.Alarm { return feed.Snapshot().Alarms })},
		"/v1/events":                {"GET": streams{feed, make(chan struct{}, maxStreams)}.serve},
		"/v1/discovery":             {"GET": view(discovered)},
		"/v1/openapi.yaml":          {"GET": describe},
		"/metrics":                  {"GET": l.metrics.ServeHTTP},
		"/readyz":                   {"GET": httpapi.Readiness(func() error { return nil }).ServeHTTP},

		"/v1/interdomain":                 {"GET": ifDomain(view(domain.Counts))},
		"/v1/interdomain/lightpaths":      {"GET": ifDomain(view(domain.List)), "POST": ifDomain(x.create)},
		"/v1/interdomain/lightpaths/{id}": {"GET": ifDomain(x.get), "DELETE": ifDomain(x.delete)},
	}
}

// onlyIf returns a wrapper for the routes of a part that may be off. They then say why.
func onlyIf(on bool, whyNot string) func(http.HandlerFunc) http.HandlerFunc {
	return func(serve http.HandlerFunc) http.HandlerFunc {
		if on {
			return serve
		}
		return func(w http.ResponseWriter, _ *http.Request) {
			httpapi.Refuse(w, http.StatusNotFound, string(lightpath.NotFound), whyNot)
		}
	}
}

// view answers with whatever read returns.
func view[T any](read func() T) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { httpapi.Reply(w, http.StatusOK, read()) }
}

func describe(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/yaml")
	_, _ = w.Write(description) // It fails only if the client has gone.
}

type lightpaths struct {
	service *lightpath.Service
	metrics metrics
}

func (l lightpaths) get(w http.ResponseWriter, r *http.Request) {
	status, err := l.service.Get(r.PathValue("id"))
	answer(w, http.StatusOK, status, err)
}

func (l lightpaths) trace(w http.ResponseWriter, r *http.Request) {
	trace, err := l.service.Trace(r.Context(), r.PathValue("id"))
	answer(w, http.StatusOK, trace, err)
}

func (l lightpaths) create(w http.ResponseWriter, r *http.Request) {
	var request lightpath.Request
	if !httpapi.Decode(w, r, &request, example) {
		return
	}
	request.Key = r.Header.Get("Idempotency-Key")
	start := time.Now()
	status, err := l.service.Create(r.Context(), request)
	if !request.DryRun {
		l.metrics.requested(start, err)
	}
	switch {
	case err != nil:
		fail(w, err)
	case request.DryRun:
		httpapi.Reply(w, http.StatusOK, status)
	default:
		w.Header().Set("Location", "/v1/lightpaths/"+status.ID)
		httpapi.Reply(w, http.StatusCreated, status)
	}
}

func (l lightpaths) delete(w http.ResponseWriter, r *http.Request) {
	answerDelete(w, l.service.Delete(r.Context(), r.PathValue("id")))
}

// answer replies with body, unless there is an error.
func answer(w http.ResponseWriter, status int, body any, err error) {
	if err != nil {
		fail(w, err)
		return
	}
	httpapi.Reply(w, status, body)
}

func answerDelete(w http.ResponseWriter, err error) {
	if err != nil {
		fail(w, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func fail(w http.ResponseWriter, err error) {
	e, ok := errors.AsType[*lightpath.Error](err)
	if !ok {
		httpapi.Refuse(w, http.StatusInternalServerError, internal, err.Error())
		return
	}
	status := http.StatusConflict
	switch e.Reason {
	case lightpath.Invalid:
		status = http.StatusBadRequest
	case lightpath.NotFound:
		status = http.StatusNotFound
	case lightpath.KeyReused:
		status = http.StatusUnprocessableEntity
	case lightpath.Unconfirmed, lightpath.StoreFailed:
		status = http.StatusServiceUnavailable
	}
	httpapi.Reply(w, status, httpapi.Refusal{Reason: string(e.Reason), Message: e.Detail, Node: e.Node})
}
