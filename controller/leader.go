package controller

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/sleep"
)

const (
	// campaignPause follows a term or a campaign that has failed.
	campaignPause = time.Second
	// askTimeout is how long a standby looks for the leader's address.
	askTimeout = time.Second
)

// leadership is what a Controller needs to take turns with others.
type leadership struct {
	store  store.Store
	shared bool // other controllers may use the store

	mu     sync.Mutex
	office *office // nil on standby
}

// An office is one term as the leader, with all that runs only during it.
type office struct {
	term *store.Term
	ctx  context.Context
	end  context.CancelFunc
	work sync.WaitGroup
}

// takeOffice waits to be elected, and recovers the lightpaths.
func (c *Controller) takeOffice(ctx context.Context) error {
	term, err := c.store.Campaign(ctx, c.advertised())
	if err != nil {
		return err
	}
	if err := c.recoverFrom(term); err != nil {
		term.Resign()
		return err
	}
	o := &office{term: term}
	o.ctx, o.end = context.WithCancel(context.WithoutCancel(ctx))
	c.mu.Lock()
	defer c.mu.Unlock()
	c.office = o
	return nil
}

// recoverFrom reads the store. Lightpaths come last, and stay stopped until then: a
// request of the last term may still be at work, and must not remove their light on
// the word of its old records.
func (c *Controller) recoverFrom(term *store.Term) error {
	if c.groomer != nil {
		if err := c.groomer.Recover(term); err != nil {
			return err
		}
	}
	if c.domain != nil {
		if err := c.domain.Recover(term); err != nil {
			return err
		}
	}
	return c.lightpaths.Recover(term, c.survey != nil)
}

// leaveOffice hangs up on every switch, and only then lets another controller lead.
func (c *Controller) leaveOffice() {
	c.mu.Lock()
	o := c.office
	c.office = nil
	c.mu.Unlock()
	if o == nil {
		return
	}
	c.lightpaths.Stop()
	o.end()
	o.work.Wait()
	c.lightpaths.Wait()
	o.term.Resign()
}

func (c *Controller) inOffice() *office {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.office
}

// lead serves every term that the controller can win, until ctx ends.
func (c *Controller) lead(ctx context.Context) {
	defer c.leaveOffice()
	for ctx.Err() == nil {
		if err := c.serveTerm(ctx); ctx.Err() == nil {
			c.log.Error("not leading; whatever is lit stays lit", zap.Error(err))
		}
		sleep.For(ctx, campaignPause)
	}
}

func (c *Controller) serveTerm(ctx context.Context) error {
	if c.inOffice() == nil {
		c.log.Info("standing by")
		if err := c.takeOffice(ctx); err != nil {
			return err
		}
	}
	defer c.leaveOffice()
	o := c.inOffice()
	if c.shared {
		c.log.Info("leading", zap.Uint64("term", o.term.Number()))
	}
	if c.edge != nil {
		o.work.Go(func() { c.edge.Run(o.ctx) })
	}
	if c.groomer != nil {
		o.work.Go(func() { c.groomer.Run(o.ctx) })
		o.work.Go(func() { c.labels.Run(o.ctx, c.groomer.LSPs) })
	}
	if c.domain != nil {
		o.work.Go(func() { c.domain.Run(o.ctx) })
	}
	for _, address := range c.endpoints.agents {
		o.work.Go(func() { c.dialAgent(o.ctx, address) })
	}
	select {
	case <-o.term.Lost():
	case <-ctx.Done():
	}
	return o.term.Err()
}

// admit serves a switch for the rest of the term. A standby hangs up, and the
// switch keeps calling.
func (c *Controller) admit(conn net.Conn, serve func(context.Context, net.Conn)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if o := c.office; o != nil {
		o.work.Go(func() { serve(o.ctx, conn) })
	} else {
		conn.Close()
	}
}

// fence has an agent refuse every earlier leader. A controller that has its store
// to itself has no rival, and leaves the master role to whoever wants it.
func (c *Controller) fence(agent *southbound.Switch) error {
	if !c.shared {
		return nil
	}
	o := c.inOffice()
	if o == nil {
		return store.ErrDeposed
	}
	err := agent.Lead(o.term.Number())
	if errors.Is(err, southbound.ErrNoRoles) {
		c.log.Warn("the agent has no roles, so a change that a deposed leader had begun can still reach it", zap.Stringer("datapath_id", agent.ID()))
		return nil
	}
	return err
}

// advertised returns where others can reach the API, if anywhere.
func (c *Controller) advertised() string {
	a, ok := c.HTTPAddr().(*net.TCPAddr)
	if !ok {
		return ""
	}
	if host, err := os.Hostname(); err == nil && a.IP.IsUnspecified() {
		return net.JoinHostPort(host, strconv.Itoa(a.Port))
	}
	return a.String()
}

// leaderOnly keeps a standby from answering for a network that it does not see. A
// request ends with the term in which it began.
func (c *Controller) leaderOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		o, path := c.inOffice(), r.URL.Path
		switch {
		case path != "/readyz" && (!strings.HasPrefix(path, "/v1/") || path == "/v1/openapi.yaml"):
			next.ServeHTTP(w, r)
		case o == nil || o.term.Err() != nil:
			w.Header().Set("Retry-After", "1")
			httpapi.Refuse(w, http.StatusServiceUnavailable, "standby", "this controller is on standby; "+c.whoLeads(r.Context()))
		default:
			ctx, cancel := context.WithCancel(r.Context())
			defer cancel()
			defer context.AfterFunc(o.ctx, cancel)()
			next.ServeHTTP(w, r.WithContext(ctx))
		}
	})
}

func (c *Controller) whoLeads(ctx context.Context) string {
	ctx, cancel := context.WithTimeout(ctx, askTimeout)
	defer cancel()
	switch address, ok, err := c.store.Leader(ctx); {
	case err != nil:
		return fmt.Sprintf("the store cannot say who leads: %v", err)
	case !ok:
		return "no controller leads just now"
	case address == "":
		return "the leader has no HTTP address"
	default:
		return "the leader is at " + address
	}
}
