// Package agent makes one TL1-only ROADM an OpenFlow switch. It owns the config
// and the wiring of the agent's parts, and knows nothing of the controller, the
// lab or any vendor.
package agent

import (
	"cmp"
	"context"
	"fmt"
	"net"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/ofswitch"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/openflow"
)

// An Agent serves one ROADM.
type Agent struct {
	setup     *setup
	log       *zap.Logger
	fabric    *fabric.Fabric
	sw        *ofswitch.Switch
	listeners []net.Listener
}

// New checks cfg and opens the agent's listeners. Call Run, or else Close.
func New(cfg Config, log *zap.Logger) (*Agent, error) {
	s, err := cfg.resolve()
	if err != nil {
		return nil, err
	}
	a := &Agent{setup: s, log: log}
	s.fabric.Log = log
	if a.fabric, err = fabric.New(s.fabric); err != nil {
		return nil, err
	}
	desc := cfg.OpenFlow.Description
	a.sw = ofswitch.New(ofswitch.Config{
		DatapathID: uint64(cfg.Node.DatapathID),
		Description: openflow.DescReply{
			Manufacturer: cmp.Or(desc.Manufacturer, "roadmd"),
			Hardware:     cmp.Or(desc.Hardware, s.fabric.Device.Dialect().String()),
			Software:     cmp.Or(desc.Software, "roadmd "+cli.Version()),
			Serial:       cfg.Device.TID,
			Datapath:     cmp.Or(cfg.Node.Name, cfg.Device.TID),
		},
		Fabric: a.fabric,
		Log:    log,
	})
	for i, e := range s.listen {
		l, err := e.Listen(log)
		if err != nil {
			a.Close()
			return nil, fmt.Errorf("openflow.listen[%d]: %w", i, err)
		}
		a.listeners = append(a.listeners, l)
	}
	return a, nil
}

// Close closes the listeners of an Agent that will not be run.
func (a *Agent) Close() {
	for _, l := range a.listeners {
		l.Close()
	}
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

// ReloadTLS reads the files of openflow.tls again, for the connections to come.
// After an error the old certificates remain in use.
func (a *Agent) ReloadTLS() error { return a.setup.tls.Reload() }

// Run serves until ctx is cancelled, and then returns nil. It outlasts the loss
// of the device or a controller, and ending removes no cross-connect. It may be
// called once.
func (a *Agent) Run(ctx context.Context) error {
	defer a.Close()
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
	return g.Wait()
}
