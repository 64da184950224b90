package lab

import (
	"errors"
	"net"
)

// preparePCEP makes any topology one that can offer packet services.
func (l *Lab) preparePCEP() error {
	switch {
	case l.cfg.PCEP.Listen == "":
		return nil
	case len(l.cfg.Controllers) > 0 || len(l.cfg.Domains) > 0:
		return errors.New("PCEP is served by the reference controller of a single domain, so it cannot go with other controllers or domains")
	}
	return l.topo.SupplyPacketNodes()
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
