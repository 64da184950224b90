package lab

import (
	"errors"
	"net"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/topology"
)

// preparePCEP makes any topology one that can offer packet services.
func (l *Lab) preparePCEP() error {
	switch {
	case l.cfg.PCEP.Listen == "":
		return nil
	case len(l.cfg.Controllers) > 0 || len(l.cfg.Domains) > 0:
		return errors.New("PCEP is served by the reference controller of a single domain, so it cannot go with other controllers or domains")
	}
	fixed := !l.topo.Flexible
	if err := l.topo.SupplyPacketNodes(); err != nil {
		return err
	}
	if fixed && l.topo.Flexible && !topology.IsBuiltin(l.cfg.Topology) {
		l.cfg.Log.Warn("packet nodes need a flexible grid, which replaces the file's channels, fixed wavelengths and reservations",
			zap.Int("slots", l.topo.Channels.Count))
	}
	return nil
}

// PCEPAddr returns the address that PCEP peers connect to, or nil if there is none.
func (l *Lab) PCEPAddr() net.Addr {
	if l.controller == nil {
		return nil
	}
	return l.controller.PCEPAddr()
}

// RouterID returns that of the packet node at a ROADM, or "" if it has none.
func (l *Lab) RouterID(node string) string {
	if p, ok := l.topo.FindPacketNode(node); ok {
		return p.RouterID.String()
	}
	return ""
}
