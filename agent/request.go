package agent

import (
	"context"

	"github.com/roadmd/roadmd/agent/internal/admin"
	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/requestwire"
)

// request asks the controller for a lightpath, if the config allows it. Under
// read_only it would change other nodes before this one refused its part.
func (a *Agent) request(ctx context.Context, r requestwire.Request) (requestwire.Outcome, error) {
	switch {
	case !a.cfg.HTTP.Requests:
		return requestwire.Outcome{}, admin.ErrRequestsOff
	case a.cfg.ReadOnly:
		return requestwire.Outcome{}, fabric.ErrReadOnly
	}
	return a.sw.Request(ctx, r)
}
