package chaos

import (
	"context"
	"net/http"

	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/optical"
)

// A listing is what an agent says that it has.
type listing struct {
	flows   map[flow]uint64 // With their cookies.
	paired  map[optical.CrossConnect]bool
	foreign map[optical.CrossConnect]bool
}

// list asks the agent as a controller would, and then as an operator would.
func (n *node) list(ctx context.Context) (l listing, err error) {
	if l.flows, err = n.controllers[0].table(); err != nil {
		return l, err
	}
	var status agentapi.Status
	client := httpapi.Client{Address: n.agent.HTTPAddr().String()}
	err = client.Call(ctx, http.MethodGet, agentapi.StatusRoute, nil, http.StatusOK, &status)
	l.paired, l.foreign = map[optical.CrossConnect]bool{}, map[optical.CrossConnect]bool{}
	for _, c := range status.Circuits {
		x := optical.CrossConnect{In: c.In, Out: c.Out, Slice: plan.Channel(c.Channel), TwoWay: c.TwoWay}.Canonical()
		if c.Own {
			l.paired[x] = c.Paired
		} else {
			l.foreign[x] = true
		}
	}
	return l, err
}
