// Package api owns the controller's HTTP routes: their methods, statuses and
// limits. It decides nothing about lightpaths.
package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
)

// maxBody is the size of the largest request body, in bytes.
const maxBody = 16 << 10

const example = `{"from": "ROADM2", "to": "ROADM3"}`

// New returns the handler of every route.
func New(s *lightpath.Service) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/readyz", methods{"GET": func(w http.ResponseWriter, _ *http.Request) {
		reply(w, http.StatusOK, map[string]bool{"ready": true})
	}})
	mux.Handle("/v1/topology", methods{"GET": func(w http.ResponseWriter, _ *http.Request) {
		reply(w, http.StatusOK, s.Network())
	}})
	l := lightpaths{s}
	mux.Handle("/v1/lightpaths", methods{"GET": l.list, "POST": l.create})
	mux.Handle("/v1/lightpaths/{id}", methods{"GET": l.get, "DELETE": l.delete})
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		refuse(w, http.StatusNotFound, lightpath.NotFound, fmt.Sprintf("there is no route %q; see /v1/lightpaths and /v1/topology", r.URL.Path))
	})

	// A page in the operator's browser can reach loopback too.
	sameSite := http.NewCrossOriginProtection()
	sameSite.SetDenyHandler(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		refuse(w, http.StatusForbidden, lightpath.Invalid, "another web site may not change lightpaths")
	}))
	return sameSite.Handler(mux)
}

// methods routes by method. Unlike http.ServeMux, it refuses in JSON.
type methods map[string]http.HandlerFunc

func (m methods) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	method := r.Method
	if method == http.MethodHead {
		method = http.MethodGet
	}
	if handle, ok := m[method]; ok {
		handle(w, r)
		return
	}
	allowed := strings.Join(slices.Sorted(maps.Keys(m)), ", ")
	w.Header().Set("Allow", allowed)
	refuse(w, http.StatusMethodNotAllowed, lightpath.Invalid, "this route takes "+allowed)
}

type lightpaths struct{ service *lightpath.Service }

func (l lightpaths) list(w http.ResponseWriter, _ *http.Request) {
	reply(w, http.StatusOK, l.service.List())
}

func (l lightpaths) get(w http.ResponseWriter, r *http.Request) {
	status, err := l.service.Get(r.PathValue("id"))
	if err != nil {
		fail(w, err)
		return
	}
	reply(w, http.StatusOK, status)
}

func (l lightpaths) create(w http.ResponseWriter, r *http.Request) {
	var request lightpath.Request
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if err == nil {
		request, err = decodeRequest(body)
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		refuse(w, http.StatusRequestEntityTooLarge, lightpath.Invalid, fmt.Sprintf("the body is larger than the limit of %d bytes", maxBody))
		return
	}
	if err != nil {
		refuse(w, http.StatusBadRequest, lightpath.Invalid, fmt.Sprintf("%v; send JSON like %s", err, example))
		return
	}
	status, err := l.service.Create(r.Context(), request)
	if err != nil {
		fail(w, err)
		return
	}
	w.Header().Set("Location", "/v1/lightpaths/"+status.ID)
	reply(w, http.StatusCreated, status)
}

func (l lightpaths) delete(w http.ResponseWriter, r *http.Request) {
	if err := l.service.Delete(r.Context(), r.PathValue("id")); err != nil {
		fail(w, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func decodeRequest(body []byte) (request lightpath.Request, err error) {
	// Windows editors start a file with a byte-order mark (RFC 8259, 8.1).
	dec := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\uFEFF"))))
	dec.DisallowUnknownFields()
	err = dec.Decode(&request)
	switch wrong, isType := errors.AsType[*json.UnmarshalTypeError](err); {
	case errors.Is(err, io.EOF):
		return request, errors.New("the body is empty")
	case isType && wrong.Field != "":
		return request, fmt.Errorf("%s cannot be that %s: names are strings, and ports whole numbers", wrong.Field, wrong.Value)
	case isType:
		return request, errors.New("the body is not an object")
	case err != nil:
		return request, err
	}
	if _, err := dec.Token(); !errors.Is(err, io.EOF) {
		return request, errors.New("the body goes on after the request")
	}
	return request, nil
}

func fail(w http.ResponseWriter, err error) {
	e, ok := errors.AsType[*lightpath.Error](err)
	if !ok {
		refuse(w, http.StatusInternalServerError, "internal", err.Error())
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
	refuse(w, status, e.Reason, e.Detail)
}

func refuse(w http.ResponseWriter, status int, reason lightpath.Reason, message string) {
	reply(w, status, map[string]string{"reason": string(reason), "error": message})
}

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // It fails only if the client has gone.
}
