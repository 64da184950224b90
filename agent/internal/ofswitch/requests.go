package ofswitch

import (
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/requestwire"
)

// maxRequests bounds the requests for lightpaths that wait for one controller.
const maxRequests = 64

// ErrUnanswered means that a request was sent, and may yet have been served.
var ErrUnanswered = errors.New("the outcome is unknown; look at the controller before asking again")

// Request asks one controller for a lightpath, and waits for the outcome. It never
// asks twice, which could light two.
func (s *Switch) Request(ctx context.Context, r requestwire.Request) (requestwire.Outcome, error) {
	answer := make(chan requestwire.Outcome, 1)
	r.ID = s.lastRequest.Add(1)
	c, err := s.raise(r, answer)
	if err != nil {
		return requestwire.Outcome{}, err
	}
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(c.requests, r.ID)
	}()
	select {
	case o, ok := <-answer:
		if !ok {
			return o, fmt.Errorf("controller %s disconnected, so %w", c.peer, ErrUnanswered)
		}
		return o, nil
	case <-ctx.Done():
		return requestwire.Outcome{}, fmt.Errorf("controller %s has not answered, so %w", c.peer, ErrUnanswered)
	}
}

func (s *Switch) raise(r requestwire.Request, answer chan<- requestwire.Outcome) (*conn, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, err := s.inCharge()
	if err != nil {
		return nil, err
	}
	if len(c.requests) >= maxRequests {
		return nil, fmt.Errorf("%d requests are waiting for controller %s already", maxRequests, c.peer)
	}
	c.requests[r.ID] = answer
	c.log.Info("asking for a lightpath", zap.Uint32("request", r.ID), zap.Stringer("to", r.To),
		zap.Int("gbps", r.Gbps), zap.Duration("duration", r.Duration))
	c.send(0, r.Message())
	return c, nil
}

// inCharge returns the master, or else the one controller that takes packets. One
// that was dialled goes before those that called, which may be passing tools. The
// caller holds s.mu.
func (s *Switch) inCharge() (*conn, error) {
	var dialled, callers []*conn
	for c := range s.conns {
		switch {
		case c.role == openflow.RoleSlave || c.filter().PacketIn&(1<<openflow.PacketAction) == 0:
		case c.role == openflow.RoleMaster:
			return c, nil
		case c.origin == c.peer:
			dialled = append(dialled, c)
		default:
			callers = append(callers, c)
		}
	}
	if len(dialled) == 0 {
		dialled = callers
	}
	if len(dialled) != 1 {
		return nil, fmt.Errorf("a request needs a master or a single controller, and %d are connected that could take it", len(dialled))
	}
	return dialled[0], nil
}

// takeOutcome passes a controller's answer to whoever waits for it. The controller
// may have become a slave since it was asked.
func (c *conn) takeOutcome(o requestwire.Outcome) {
	c.sw.mu.Lock()
	defer c.sw.mu.Unlock()
	answer, awaited := c.requests[o.ID]
	c.log.Info("a request for a lightpath was answered", zap.Uint32("request", o.ID),
		zap.Bool("lit", o.Result == requestwire.Lit), zap.String("text", o.Text), zap.Bool("awaited", awaited))
	if awaited {
		delete(c.requests, o.ID)
		answer <- o
	}
}

// abandonRequests ends the waits on a connection that has gone. The caller holds
// sw.mu.
func (c *conn) abandonRequests() {
	for _, answer := range c.requests {
		close(answer)
	}
	clear(c.requests)
}

// packetOut takes an outcome or an order of discovery, and refuses any other packet.
func (c *conn) packetOut(m *openflow.PacketOut) error {
	o, err := requestwire.ParseOutcome(m)
	if errors.Is(err, requestwire.ErrOther) {
		return c.takeOrder(m)
	}
	if err == nil {
		c.takeOutcome(o)
	}
	return err
}
