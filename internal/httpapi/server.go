// Package httpapi holds what the JSON routes of the agent, the controller and
// the lab have in common, on both sides: limits, the form of a refusal, and a
// client. Of routes, it knows only which need no token.
package httpapi

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"
)

const (
	// maxRequest is the size of the largest request body, in bytes.
	maxRequest = 16 << 10
	// shutdownGrace is how long requests under way may take to finish.
	shutdownGrace = 5 * time.Second
)

// Invalid is the reason for a request that makes no sense.
const Invalid = "invalid"

// A Refusal is the body of every answer that is not a success.
type Refusal struct {
	Reason  string `json:"reason"` // A word, for programs.
	Message string `json:"error"`
	Node    string `json:"node,omitempty"` // The node that is to blame, if one is.
}

func (r *Refusal) Error() string { return fmt.Sprintf("%s (%s)", r.Message, r.Reason) }

// Serve answers requests on l until ctx is cancelled, gives those under way a
// moment to finish, and returns nil. It closes l.
func Serve(ctx context.Context, l net.Listener, h http.Handler, log *zap.Logger) error {
	return serve(ctx, l, h, nil, log)
}

func serve(ctx context.Context, l net.Listener, h http.Handler, secure *tls.Config, log *zap.Logger) error {
	l = limitListener{l, make(chan struct{}, maxConns), log}
	if secure != nil {
		l = tls.NewListener(l, secure)
	}
	server := &http.Server{
		Handler: h, ErrorLog: zap.NewStdLog(log), ConnContext: withLine(ctx),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(l) }()
	defer func() { _ = server.Close() }() // Its only error is the listener's.
	select {
	case err := <-failed:
		return fmt.Errorf("serving HTTP: %w", err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if err := server.Shutdown(grace); err != nil {
		log.Warn("stopping with requests still under way", zap.Error(err))
	}
	if err := <-failed; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving HTTP: %w", err)
	}
	return nil
}

// SameSite refuses changes that another web site asks for: a page in the
// operator's browser can reach loopback too.
func SameSite(h http.Handler) http.Handler {
	guard := http.NewCrossOriginProtection()
	guard.SetDenyHandler(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		Refuse(w, http.StatusForbidden, Invalid, "another web site may not make changes")
	}))
	return guard.Handler(h)
}

// Methods routes by method. Unlike http.ServeMux, it refuses in JSON.
type Methods map[string]http.HandlerFunc

func (m Methods) ServeHTTP(w http.ResponseWriter, r *http.Request) {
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
	Refuse(w, http.StatusMethodNotAllowed, Invalid, "this route takes "+allowed)
}

// Decode reads a body of one JSON object with no unknown field. If it cannot, it
// refuses the request, showing example, and reports false.
func Decode(w http.ResponseWriter, r *http.Request, into any, example string) bool {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequest))
	if err == nil {
		err = decode(body, into)
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		Refuse(w, http.StatusRequestEntityTooLarge, Invalid, fmt.Sprintf("the body is larger than the limit of %d bytes", maxRequest))
	} else if err != nil {
		Refuse(w, http.StatusBadRequest, Invalid, fmt.Sprintf("%v; send JSON like %s", err, example))
	}
	return err == nil
}

func decode(body []byte, into any) error {
	// Windows editors start a file with a byte-order mark (RFC 8259, 8.1).
	dec := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\uFEFF"))))
	dec.DisallowUnknownFields()
	err := dec.Decode(into)
	switch wrong, isType := errors.AsType[*json.UnmarshalTypeError](err); {
	case errors.Is(err, io.EOF):
		return errors.New("the body is empty")
	case isType && wrong.Field != "":
		return fmt.Errorf("%s cannot be that %s: it takes %s", wrong.Field, wrong.Value, kindOf(wrong.Type))
	case isType:
		return errors.New("the body is not an object")
	case err != nil:
		return err
	}
	if _, err := dec.Token(); !errors.Is(err, io.EOF) {
		return errors.New("the body goes on after the request")
	}
	return nil
}

// kindOf says what JSON fits t.
func kindOf(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "a list"
	case reflect.Float64:
		return "a number"
	}
	return "a whole number"
}

// Refuse answers with a Refusal.
func Refuse(w http.ResponseWriter, status int, reason, message string) {
	Reply(w, status, Refusal{Reason: reason, Message: message})
}

// Reply answers with body as JSON.
func Reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // It fails only if the client has gone.
}

// Readiness is the handler of /readyz: 200 if ready returns nil, and otherwise
// 503 with its words.
func Readiness(ready func() error) http.Handler {
	return Methods{http.MethodGet: func(w http.ResponseWriter, _ *http.Request) {
		if err := ready(); err != nil {
			Refuse(w, http.StatusServiceUnavailable, "not_ready", err.Error())
			return
		}
		Reply(w, http.StatusOK, map[string]bool{"ready": true})
	}}
}
