// Package controller is the reference controller. It lights, restores and
// releases lightpaths across ROADMs that speak OpenFlow, and offers them over
// HTTP. It knows no TL1 and no vendor.
package controller

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/api"
	"github.com/roadmd/roadmd/controller/internal/edge"
	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/controller/internal/interdomain"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/mpls"
	"github.com/roadmd/roadmd/controller/internal/pcep"
	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/controller/internal/survey"
	"github.com/roadmd/roadmd/controller/internal/web"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/ofnet"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/sleep"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A Controller controls one network.
type Controller struct {
	log        *zap.Logger
	topo       *topology.Topology
	trace      southbound.Tracer
	lightpaths *lightpath.Service
	layout     southbound.Layout
	survey     *survey.Survey    // nil unless links are discovered
	groomer    *grooming.Groomer // nil unless the topology has packet nodes
	handler    http.Handler
	endpoints  endpoints
	openFlow   net.Listener
	http       net.Listener // may be nil
	leadership

	// These are nil unless PCEP is configured.
	pcep      *pcep.Server
	pcepPeers net.Listener

	// These are nil unless a domain is configured.
	domain      *interdomain.Service
	domainPeers net.Listener

	labels *mpls.Fabric
	// These are nil unless the topology has packet switches.
	edge     *edge.Service
	switches net.Listener
}

// New loads the topology and opens the store and the listeners. Call Run, or else Close.
func New(cfg Config) (*Controller, error) {
	e, err := cfg.endpoints()
	if err != nil {
		return nil, err
	}
	c, err := assemble(cfg)
	if err != nil {
		return nil, err
	}
	c.endpoints = e
	if err := c.open(cfg); err != nil {
		c.Close()
		return nil, err
	}
	c.handler = c.leaderOnly(c.handler)
	return c, nil
}

// open starts with the store, so that a controller that refuses it never listens.
func (c *Controller) open(cfg Config) (err error) {
	if err := c.openStore(cfg.Store); err != nil {
		return err
	}
	e := c.endpoints
	if c.openFlow, err = e.openFlow.Listen(c.log); err != nil {
		return fmt.Errorf("listening for OpenFlow: %w", err)
	}
	c.log.Info("listening for OpenFlow", zap.Stringer("address", c.openFlow.Addr()), zap.Bool("tls", e.openFlow.TLS != nil))
	if err := c.listenForSwitches(); err != nil {
		return err
	}
	if err := c.listenForPCEP(cfg.PCEP); err != nil {
		return err
	}
	if err := c.listenForDomains(cfg.Interdomain); err != nil {
		return err
	}
	if cfg.HTTP.Listen != "" {
		c.http, err = e.http.Listen(c.log)
	}
	return err
}

// assemble makes everything but the listeners and the store.
func assemble(cfg Config) (*Controller, error) {
	topo, err := cfg.topology()
	if err != nil {
		return nil, err
	}
	plan, err := topo.Channels.Resolve(dialect.BuiltinPlan)
	if err != nil {
		return nil, fmt.Errorf("%s: channels: %w", cfg.Topology, err)
	}
	c := &Controller{log: cfg.Logger, topo: topo, trace: tracer(topo, cfg.Trace)}
	if c.log == nil {
		c.log = zap.NewNop()
	}
	for _, note := range topo.Notes {
		c.log.Warn("the topology file leaves something open", zap.String("assumed", note))
	}
	if c.lightpaths, err = lightpath.New(topo, plan, c.log); err != nil {
		return nil, fmt.Errorf("%s: %w", cfg.Topology, err)
	}
	routing, revertWait, err := cfg.Routing.check()
	if err != nil {
		return nil, err
	}
	c.lightpaths.SetRouting(routing, revertWait)
	c.layout = c.lightpaths.Layout()
	if err := c.addSurvey(cfg.Discovery, topo, plan); err != nil {
		return nil, err
	}
	c.addSwitches(topo)
	if err := c.addGrooming(cfg.Grooming, topo, routing.Modulation); err != nil {
		return nil, err
	}
	if err := c.addPCEP(cfg.PCEP, topo, plan); err != nil {
		return nil, err
	}
	if err := c.addDomain(cfg.Interdomain, topo, routing.Modulation); err != nil {
		return nil, err
	}
	c.handler = web.Handler(api.New(c.lightpaths, c.Discovery, c.groomer, c.domain))
	return c, nil
}

func tracer(topo *topology.Topology, trace func(node string, sent bool, summary string)) southbound.Tracer {
	if trace == nil {
		return nil
	}
	return func(id dpid.ID, sent bool, m openflow.Message) {
		name := id.String()
		if i, ok := topo.FindDatapath(id); ok {
			name = topo.Nodes[i].Name
		}
		trace(name, sent, openflow.Describe(m))
	}
}

// OpenFlowAddr returns the address that agents connect to.
func (c *Controller) OpenFlowAddr() net.Addr { return c.openFlow.Addr() }

// HTTPAddr returns the address of the API, or nil if it has no listener.
func (c *Controller) HTTPAddr() net.Addr {
	if c.http == nil {
		return nil
	}
	return c.http.Addr()
}

// Handler returns the API, for a caller that serves it beside routes of its own.
func (c *Controller) Handler() http.Handler { return c.handler }

// Absent returns the names of the nodes whose agents are not connected.
func (c *Controller) Absent() []string { return c.lightpaths.Absent() }

// ReloadTLS reads the files of openflow.tls again, for the connections to come.
// After an error the old certificates remain in use.
func (c *Controller) ReloadTLS() error { return c.endpoints.tls.Reload() }

// Close closes the listeners and the store of a Controller that will not be run.
func (c *Controller) Close() {
	c.leaveOffice()
	if c.store != nil {
		if err := c.store.Close(); err != nil {
			c.log.Error("closing the store", zap.Error(err))
		}
	}
	for _, l := range []net.Listener{c.openFlow, c.domainPeers, c.pcepPeers, c.switches, c.http} {
		if l != nil {
			l.Close()
		}
	}
}

// Run serves until ctx ends, and then returns nil. Whatever is lit stays lit.
// It may be called once.
func (c *Controller) Run(ctx context.Context) error {
	// Agents stay connected a little longer, for the requests under way.
	agents, disconnect := context.WithCancel(context.WithoutCancel(ctx))
	var wg, leading sync.WaitGroup
	wg.Go(func() { c.accept(agents, c.openFlow, c.serveAgent) })
	if c.edge != nil {
		wg.Go(func() { c.accept(agents, c.switches, c.edge.Serve) })
	}
	if c.survey != nil {
		wg.Go(func() { c.survey.Run(ctx) })
	}
	if c.pcep != nil {
		wg.Go(func() { c.accept(agents, c.pcepPeers, c.pcep.Serve) })
	}
	if c.domain != nil {
		wg.Go(func() { c.serveDomains(ctx) })
	}
	leading.Go(func() { c.lead(agents) })

	err := c.serveHTTP(ctx)
	disconnect()
	leading.Wait()
	c.Close()
	wg.Wait()
	return err
}

func (c *Controller) serveHTTP(ctx context.Context) error {
	if c.http == nil {
		<-ctx.Done()
		return nil
	}
	return c.endpoints.http.Serve(ctx, c.http, c.handler, c.log)
}

func (c *Controller) accept(ctx context.Context, l net.Listener, serve func(context.Context, net.Conn)) {
	for {
		conn, err := l.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			c.admit(conn, serve)
			continue
		}
		// Running out of descriptors passes, and must not end restoration.
		c.log.Error("accepting a connection", zap.Stringer("address", l.Addr()), zap.Error(err))
		sleep.For(ctx, time.Second)
	}
}

const (
	minRedial = 100 * time.Millisecond
	maxRedial = 4 * time.Second
)

// dialAgent keeps a connection to one agent until ctx ends.
func (c *Controller) dialAgent(ctx context.Context, address ofnet.Address) {
	var said string
	for wait := minRedial; ctx.Err() == nil; wait = min(2*wait, maxRedial) {
		if conn, err := address.Dial(ctx); err == nil {
			start := time.Now()
			c.serveAgent(ctx, conn)
			// An agent that hangs up at once is not called back at full speed.
			if time.Since(start) > maxRedial {
				wait, said = minRedial, ""
			}
		} else if ctx.Err() == nil && err.Error() != said {
			said = err.Error()
			c.log.Warn("no connection to the agent; will keep trying", zap.String("agent", address.HostPort), zap.Error(err))
		}
		sleep.For(ctx, wait)
	}
}

func (c *Controller) serveAgent(ctx context.Context, conn net.Conn) {
	agent, err := southbound.Accept(ctx, conn, c.layout, c.trace)
	if err == nil {
		err = c.control(ctx, agent)
		agent.Close(err)
		agent.Wait()
	}
	if err != nil && ctx.Err() == nil {
		c.log.Warn("agent not accepted", zap.Stringer("from", conn.RemoteAddr()), zap.Error(err))
	}
}

// control returns when the connection ends, or at once if the agent is refused.
func (c *Controller) control(ctx context.Context, agent *southbound.Switch) error {
	if err := c.fence(agent); err != nil {
		return err
	}
	node, err := c.lightpaths.Admit(agent)
	if err != nil {
		return err
	}
	var wg sync.WaitGroup
	if c.survey != nil {
		wg.Go(func() { c.survey.Serve(agent) })
	}
	wg.Go(func() { c.serveRequests(ctx, agent, c.topo.Nodes[node].Name) })
	c.lightpaths.Serve(node, agent)
	wg.Wait()
	return nil
}
