package ofswitch

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
)

// An order is what a request asks of the fabric.
type order struct {
	plan fabric.Plan
	// inputs is as in fabric.Request.
	inputs []fabric.Input
	// codeOf picks the error to send if it fails.
	codeOf func(error) openflow.ErrorCode
	// shortfall, if set, fails a change whose plan was made but did less than was asked.
	shortfall func() error
}

func (c *conn) enqueue(request openflow.Frame, o order) error {
	if err := c.mayWrite(); err != nil {
		return err
	}
	c.queue.push(task{request, &o})
	return nil
}

// pairWait is how long a flow waits for its opposite, which may be in the next TCP
// segment. A barrier, or any other change, ends the wait.
const pairWait = 5 * time.Millisecond

// work begins the connection's changes in order, and answers a barrier once all
// before it have ended. It discards what is left once ctx is cancelled.
func (c *conn) work(ctx context.Context) {
	var underWay sync.WaitGroup
	defer underWay.Wait()
	for t, ok := c.queue.pop(); ok; t, ok = c.queue.pop() {
		switch {
		case ctx.Err() != nil:
		case t.order == nil:
			if underWay.Wait(); ctx.Err() == nil {
				c.send(t.request.XID(), &openflow.BarrierReply{})
			}
		default:
			c.begin(ctx, t, &underWay)
		}
	}
}

func (c *conn) begin(ctx context.Context, t task, underWay *sync.WaitGroup) {
	var next *fabric.Request
	if c.sw.cfg.PairFlows && t.order.inputs != nil && c.profile.name() != Circuit {
		if following, ok := c.queue.peek(pairWait); ok && following.order != nil {
			next = c.fabricRequest(ctx, following, underWay)
		}
	}
	underWay.Add(2) // Either may end before Begin says whether it took both.
	if c.sw.fabric.Begin(ctx, c.fabricRequest(ctx, t, underWay), next) {
		c.queue.pop()
	} else {
		underWay.Done()
	}
}

func (c *conn) fabricRequest(ctx context.Context, t task, underWay *sync.WaitGroup) *fabric.Request {
	return &fabric.Request{
		Who:     fmt.Sprintf("controller %s (%s, xid %d)", c.peer, t.request.Name(), t.request.XID()),
		Inputs:  t.order.inputs,
		Plan:    t.order.plan,
		Allowed: c.stillMayWrite,
		Done: func(err error) {
			defer underWay.Done()
			if err == nil && t.order.shortfall != nil {
				err = t.order.shortfall()
			}
			if err != nil && ctx.Err() == nil {
				c.refuse(t.request, t.order.codeOf(err), err)
			}
		},
	}
}
