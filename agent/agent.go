// Package agent makes one TL1-only ROADM an OpenFlow and SNMP device. It owns the
// config and the wiring of the agent's parts, and knows nothing of the
// controller, the lab or any vendor.
package agent

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/roadmd/roadmd/agent/internal/admin"
	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/ofswitch"
	"github.com/roadmd/roadmd/agent/internal/snmp"
	"github.com/roadmd/roadmd/agent/internal/store"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/openflow"
)

// An Agent serves one ROADM.
type Agent struct {
	cfg     Config // As it was at the start.
	started time.Time
	setup   *setup
	log     *zap.Logger
	store   *store.Store // Nil without state_dir.
	fabric  *fabric.Fabric
	sw      *ofswitch.Switch
	gateway *snmp.Gateway // Nil without snmp.listen.

	listeners []net.Listener
	http      net.Listener // May be nil.
	routes    http.Handler
	snmp      net.PacketConn // May be nil.
}

// New checks cfg, and opens the agent's state and listeners. Call Run, or else
// Close.
func New(cfg Config, log *zap.Logger) (*Agent, error) {
	s, err := cfg.resolve()
	if err != nil {
		return nil, err
	}
	a := &Agent{cfg: cfg, started: time.Now(), setup: s, log: log}
	for _, step := range []func(Config) error{a.openFabric, a.openSwitch, a.openSNMP, a.openHTTP} {
		if err := step(cfg); err != nil {
			a.Close()
			return nil, err
		}
	}
	return a, nil
}

func (a *Agent) openFabric(cfg Config) (err error) {
	if cfg.StateDir != "" {
		if a.store, err = store.Open(cfg.StateDir, uint64(cfg.Node.DatapathID), a.log); err != nil {
			return fmt.Errorf("state_dir: %w", err)
		}
	}
	a.setup.fabric.Log, a.setup.fabric.Store = a.log, a.store
	a.fabric, err = fabric.New(a.setup.fabric)
	return err
}

func (a *Agent) openSwitch(cfg Config) error {
	sw, desc := a.setup.sw, cfg.OpenFlow.Description
	sw.DatapathID, sw.Fabric, sw.Log = uint64(cfg.Node.DatapathID), a.fabric, a.log
	sw.Description = openflow.DescReply{
		Manufacturer: cmp.Or(desc.Manufacturer, "roadmd"),
		Hardware:     cmp.Or(desc.Hardware, a.setup.fabric.Device.Dialect().String()),
		Software:     cmp.Or(desc.Software, "roadmd "+cli.Version()),
		Serial:       cfg.Device.TID,
		Datapath:     cmp.Or(cfg.Node.Name, cfg.Device.TID),
	}
	a.sw = ofswitch.New(sw)
	for i, e := range a.setup.listen {
		l, err := e.Listen(a.log)
		if err != nil {
			return fmt.Errorf("openflow.listen[%d]: %w", i, err)
		}
		a.listeners = append(a.listeners, l)
	}
	return nil
}

func (a *Agent) openHTTP(cfg Config) (err error) {
	if cfg.HTTP.Listen == "" {
		return nil
	}
	if a.http, err = net.Listen("tcp", cfg.HTTP.Listen); err != nil {
		return fmt.Errorf("http.listen: %w", err)
	}
	a.routes = admin.New(a.fabric, a.status, a.request)
	return nil
}

// Close closes the state and listeners of an Agent that will not be run.
func (a *Agent) Close() {
	for _, l := range a.listeners {
		l.Close()
	}
	if a.http != nil {
		a.http.Close()
	}
	if a.snmp != nil {
		_ = a.snmp.Close() // Run may have closed it.
	}
	if a.store != nil {
		if err := a.store.Close(); err != nil {
			a.log.Warn("closing the state file", zap.Error(err))
		}
	}
}

// HTTPAddr returns where health and status are served, or nil if they are not.
func (a *Agent) HTTPAddr() net.Addr {
	if a.http == nil {
		return nil
	}
	return a.http.Addr()
}

// OpenFlowAddrs returns where the agent listens, in the order of the config.
func (a *Agent) OpenFlowAddrs() []net.Addr {
	addrs := make([]net.Addr, len(a.listeners))
	for i, l := range a.listeners {
		addrs[i] = l.Addr()
	}
	return addrs
}

// Ready returns nil if the agent is logged in to its device and has read it, and
// otherwise why not.
func (a *Agent) Ready() error { return a.fabric.Ready() }

// Run serves until ctx is cancelled, and then returns nil. It outlasts the loss
// of the device or a controller, and ending removes no cross-connect. It may be
// called once.
func (a *Agent) Run(ctx context.Context) error {
	defer a.Close()
	if a.store == nil {
		a.log.Info("no state_dir is set, so a restart will keep the light but lose cookies, priorities and time-outs")
	}
	if a.cfg.ReadOnly {
		a.log.Info("read_only is set, so every change will be refused")
	}
	if err := a.setup.cannotPair; err != nil {
		a.log.Warn(err.Error())
	}
	g, ctx := errgroup.WithContext(ctx)
	g.Go(func() error { return a.fabric.Run(ctx) })
	for i, l := range a.listeners {
		profile := a.setup.listen[i].profile
		a.log.Info("listening for OpenFlow", zap.Stringer("address", l.Addr()), zap.String("profile", string(profile)),
			zap.Bool("tls", a.setup.listen[i].TLS != nil))
		g.Go(func() error { return a.sw.Serve(ctx, l, profile) })
	}
	for _, e := range a.setup.controllers {
		g.Go(func() error { return a.sw.Dial(ctx, e.HostPort, e.Dial, e.profile) })
	}
	if a.gateway != nil {
		a.log.Info("listening for SNMP", zap.Stringer("address", a.SNMPAddr()))
		g.Go(func() error { return a.gateway.Run(ctx, a.snmp) })
	}
	if a.http != nil {
		a.log.Info("listening for HTTP", zap.Stringer("address", a.http.Addr()))
		g.Go(func() error { return httpapi.Serve(ctx, a.http, a.routes, a.log) })
	}
	return g.Wait()
}
