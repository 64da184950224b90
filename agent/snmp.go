package agent

import (
	"fmt"
	"net"

	"github.com/roadmd/roadmd/agent/internal/snmp"
)

func (a *Agent) openSNMP(cfg Config) (err error) {
	if a.setup.snmp == nil {
		return nil
	}
	if a.snmp, err = net.ListenPacket("udp", cfg.SNMP.Listen); err != nil {
		return fmt.Errorf("snmp.listen: %w", err)
	}
	gateway := *a.setup.snmp
	gateway.Fabric, gateway.Store, gateway.Log = a.fabric, a.store, a.log
	if a.gateway, err = snmp.New(gateway); err != nil {
		return fmt.Errorf("snmp: %w", err)
	}
	return nil
}

// SNMPAddr returns where SNMP is served, or nil if it is not.
func (a *Agent) SNMPAddr() net.Addr {
	if a.snmp == nil {
		return nil
	}
	return a.snmp.LocalAddr()
}
