package controller

import (
	"context"
	"fmt"
	"net"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/interdomain"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

// The parts of the interdomain section of a Config.
type (
	// InterdomainConfig names our domain, the others, and our peers.
	InterdomainConfig = interdomain.Config
	// Domain is a vertex of the domain graph.
	Domain = interdomain.Domain
	// DomainNode gives one of our nodes an address.
	DomainNode = interdomain.Node
	// Peer is the controller of a neighbour.
	Peer = interdomain.Peer
)

func (c *Controller) addDomain(cfg InterdomainConfig, topo *topology.Topology, m pce.Modulation) (err error) {
	if cfg.Domain == "" {
		return interdomain.Check(cfg)
	}
	c.domain, err = interdomain.New(cfg, topo, m, c.lightpaths, c.log)
	return err
}

func (c *Controller) listenForDomains(cfg InterdomainConfig) (err error) {
	if c.domain == nil {
		return nil
	}
	if c.domainPeers, err = interdomain.Open(cfg); err != nil {
		return fmt.Errorf("listening for other domains: %w", err)
	}
	c.log.Info("listening for other domains", zap.Stringer("address", c.domainPeers.Addr()), zap.Bool("tls", cfg.TLS.CertFile != ""))
	return nil
}

// InterdomainAddr returns the address that other domains call, or nil if there is none.
func (c *Controller) InterdomainAddr() net.Addr {
	if c.domainPeers == nil {
		return nil
	}
	return c.domainPeers.Addr()
}

func (c *Controller) serveDomains(ctx context.Context) {
	if err := httpapi.Serve(ctx, c.domainPeers, c.leaderOnly(c.domain.PeerHandler()), c.log); err != nil && ctx.Err() == nil {
		c.log.Error("other domains are no longer served", zap.Error(err))
	}
}
