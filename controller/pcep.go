package controller

import (
	"errors"
	"fmt"
	"net"
	"strings"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/pcep"
	"github.com/roadmd/roadmd/internal/loopback"
	"github.com/roadmd/roadmd/internal/ofnet"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
)

// PCEPConfig says where packet services are offered over PCEP.
type PCEPConfig struct {
	// Listen is host:port. With no host it is on loopback, and if it is empty,
	// nothing listens.
	Listen string `yaml:"listen"`
	// AllowPlaintext lets Listen be beyond loopback.
	AllowPlaintext bool `yaml:"allow_plaintext"`
}

// address is empty if nothing is to listen.
func (p PCEPConfig) address() (string, error) {
	const key = "pcep.listen"
	address := p.Listen
	if address == "" {
		return "", nil
	}
	if strings.HasPrefix(address, ":") {
		address = "127.0.0.1" + address
	}
	host, err := ofnet.Host(address, true)
	if err != nil {
		return "", yamlfile.Errorf(key, "%q is not host:port, like 127.0.0.1:4189", p.Listen)
	}
	if !loopback.Is(host) && !p.AllowPlaintext {
		return "", yamlfile.Errorf(key, "%s is beyond loopback, and PCEP lets anybody remove a service; to accept that, set pcep.allow_plaintext (in the lab, --pcep-allow-plaintext)", host)
	}
	return address, nil
}

func (c *Controller) addPCEP(cfg PCEPConfig, topo *topology.Topology, plan optical.Plan) error {
	if cfg.Listen == "" {
		return nil
	}
	if c.groomer == nil {
		return errors.New("pcep.listen is set, but the topology has no packet_nodes")
	}
	c.pcep = pcep.New(c.groomer, topo, plan, c.log)
	return nil
}

func (c *Controller) listenForPCEP(cfg PCEPConfig) error {
	address, err := cfg.address()
	if err != nil || address == "" {
		return err
	}
	if c.pcepPeers, err = net.Listen("tcp", address); err != nil {
		return fmt.Errorf("listening for PCEP: %w", err)
	}
	c.log.Info("listening for PCEP", zap.Stringer("address", c.PCEPAddr()))
	if at, ok := c.PCEPAddr().(*net.TCPAddr); ok && !at.IP.IsLoopback() {
		c.log.Warn("PCEP is open beyond loopback, with no authentication", zap.Stringer("address", at))
	}
	return nil
}

// PCEPAddr returns the address that PCEP peers connect to, or nil if there is none.
func (c *Controller) PCEPAddr() net.Addr {
	if c.pcepPeers == nil {
		return nil
	}
	return c.pcepPeers.Addr()
}
