package controller

import (
	"cmp"
	"fmt"
	"net"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/edge"
	"github.com/roadmd/roadmd/controller/internal/mpls"
	"github.com/roadmd/roadmd/internal/ofnet"
	"github.com/roadmd/roadmd/internal/topology"
)

const defaultEdge = "127.0.0.1:6654"

func (of OpenFlowConfig) edgeAddress(tls *ofnet.Credentials) (ofnet.Address, error) {
	const key = "openflow.edge"
	scheme, address := cutScheme(cmp.Or(of.Edge, defaultEdge))
	address, err := hostPort(key, address)
	if err != nil {
		return ofnet.Address{}, err
	}
	return ofnet.ListenAddress(key, scheme+address, of.AllowPlaintext, tls)
}

// addSwitches admits the switches of the topology's packet links and packet nodes.
func (c *Controller) addSwitches(topo *topology.Topology) {
	c.labels = mpls.New(topo.Clients, c.log)
	service, needed := edge.New(topo.PacketLinks, c.lightpaths, c.log), len(topo.PacketLinks) > 0
	for _, p := range topo.PacketNodes {
		if p.Switch != 0 {
			service.Attach(p.Switch, c.labels)
			needed = true
		}
	}
	if needed {
		c.edge = service
	}
}

// listenForSwitches opens nothing unless the topology has packet switches.
func (c *Controller) listenForSwitches() error {
	if c.edge == nil {
		return nil
	}
	l, err := c.endpoints.edge.Listen(c.log)
	if err != nil {
		return fmt.Errorf("listening for packet switches: %w", err)
	}
	c.switches = l
	c.log.Info("listening for packet switches", zap.Stringer("address", l.Addr()))
	return nil
}

// EdgeAddr returns the address that packet switches connect to, or nil if the
// topology has none.
func (c *Controller) EdgeAddr() net.Addr {
	if c.switches == nil {
		return nil
	}
	return c.switches.Addr()
}
