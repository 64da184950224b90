package controller

import (
	"context"
	"errors"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/roadmd/roadmd/controller/internal/interdomain"
	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/internal/requestwire"
)

// maxAgentRequests is how many requests of one agent are served at once.
const maxAgentRequests = 8

// serveRequests answers what an agent asks for by PACKET_IN, until its connection
// ends. That gives up the set-ups under way, and removes nothing that is lit.
func (c *Controller) serveRequests(ctx context.Context, agent *southbound.Switch, node string) {
	ctx, cancel := context.WithCancel(ctx)
	var serving errgroup.Group
	serving.SetLimit(maxAgentRequests)
	defer func() {
		cancel()
		_ = serving.Wait() // Errors go to the agent.
	}()
	for {
		select {
		case <-agent.Done():
			return
		case r := <-agent.Requests():
			serving.Go(func() error {
				agent.Answer(c.outcome(ctx, node, r))
				return nil
			})
		}
	}
}

func (c *Controller) outcome(ctx context.Context, node string, r requestwire.Request) requestwire.Outcome {
	id, err := c.lightFor(ctx, node, r)
	c.log.Info("an agent asked for a lightpath", zap.String("node", node), zap.Stringer("to", r.To), zap.String("id", id), zap.Error(err))
	if err != nil {
		return requestwire.Outcome{ID: r.ID, Result: requestwire.Refused, Text: err.Error()}
	}
	return requestwire.Outcome{ID: r.ID, Result: requestwire.Lit, Text: id}
}

func (c *Controller) lightFor(ctx context.Context, node string, r requestwire.Request) (id string, err error) {
	if c.domain == nil {
		return "", errors.New("the controller knows no other domain; see its interdomain config")
	}
	if err := r.Check(); err != nil {
		return "", err
	}
	request := interdomain.Request{From: node, To: r.To.String(), RateGbps: float64(r.Gbps)}
	if r.Duration > 0 {
		request.Duration = r.Duration.String()
	}
	status, err := c.domain.Create(ctx, request)
	return status.ID, err
}
