package controller

import (
	"cmp"
	"fmt"
	"net"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/ofnet"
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

// listenForSwitches opens nothing unless the topology has packet links.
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
// topology has no packet link.
func (c *Controller) EdgeAddr() net.Addr {
	if c.switches == nil {
		return nil
	}
	return c.switches.Addr()
}
