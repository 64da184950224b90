package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"time"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/ofswitch"
	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/requestwire"
)

// requestTimeout allows for a slow set-up and its rollback, and ends before
// httpapi.Client gives up.
const requestTimeout = 270 * time.Second

// ErrRequestsOff refuses every request of an agent that is not set to make them.
var ErrRequestsOff = errors.New("this agent asks for no lightpaths; set http.requests")

// A Requester asks the controller for a lightpath.
type Requester func(context.Context, requestwire.Request) (requestwire.Outcome, error)

func (ask Requester) serve(w http.ResponseWriter, r *http.Request) {
	const example = `{"to": "10.2.0.14", "gbps": 100, "duration": "1h"}`
	if !admitLocal(w, r, "lightpaths are asked for") {
		return
	}
	var body agentapi.Request
	if !httpapi.Decode(w, r, &body, example) {
		return
	}
	request, err := parseRequest(body)
	if err != nil {
		httpapi.Refuse(w, http.StatusBadRequest, httpapi.Invalid, fmt.Sprintf("%v; send JSON like %s", err, example))
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
	defer cancel()
	switch o, err := ask(ctx, request); {
	case errors.Is(err, ErrRequestsOff):
		httpapi.Refuse(w, http.StatusForbidden, "off", err.Error())
	case errors.Is(err, fabric.ErrReadOnly):
		httpapi.Refuse(w, http.StatusForbidden, "read_only", err.Error())
	case errors.Is(err, ofswitch.ErrUnanswered):
		httpapi.Refuse(w, http.StatusGatewayTimeout, "unknown", err.Error())
	case err != nil:
		httpapi.Refuse(w, http.StatusServiceUnavailable, "not_sent", err.Error())
	case o.Result == requestwire.Refused:
		httpapi.Refuse(w, http.StatusConflict, "refused", o.Text)
	default:
		httpapi.Reply(w, http.StatusCreated, agentapi.Granted{ID: o.Text})
	}
}

func parseRequest(body agentapi.Request) (r requestwire.Request, err error) {
	r.Gbps = body.Gbps
	if r.To, err = netip.ParseAddr(body.To); err != nil {
		return r, fmt.Errorf("to: %q is not an IP address", body.To)
	}
	if r.Duration, err = time.ParseDuration(cmp.Or(body.Duration, "0")); err != nil {
		return r, fmt.Errorf("duration: %q is not like 90s or 1h", body.Duration)
	}
	return r, r.Check()
}
