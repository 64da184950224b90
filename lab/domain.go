package lab

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

// A Domain is a part of the network that has a controller of its own. Its border
// links are joined to those of the same name in its peers. No two domains of a lab
// may have a node of one name.
type Domain struct {
	// Name is what the topologies of its neighbours give as the peer.
	Name string
	// Topology is the path of its file. The default is that of Config.
	Topology string
	// Controller is what its agents dial, like tcp:127.0.0.1:6653. If it is empty,
	// the lab runs the reference controller.
	Controller string
	// Config is for that reference controller. An OpenFlow or HTTP listener that it
	// leaves empty gets a free port on loopback.
	Config controller.Config
}

type domain struct {
	Domain
	topo  *topology.Topology
	local *controller.Controller // nil if the controller is outside
}

// loadDomains makes the topology of the lab from those of its domains.
func (l *Lab) loadDomains() (err error) {
	if c := l.cfg; c.Topology != "" || len(c.Controllers) > 0 || c.Discover != "" || c.Edge != "" || c.Fibers != 0 || c.Channels != 0 {
		return errors.New("each domain has its own topology and controller, so give none for the whole lab, and no discovery, edge, fibers or channels")
	}
	var parts []topology.Domain
	for _, spec := range l.cfg.Domains {
		spec.Topology = cmp.Or(spec.Topology, spec.Config.Topology)
		d := &domain{Domain: spec}
		if d.topo, err = (Config{Topology: d.Topology, Transmitters: l.cfg.Transmitters}).topology(); err != nil {
			return fmt.Errorf("domain %s: %w", d.Name, err)
		}
		l.domains, parts = append(l.domains, d), append(parts, topology.Domain{Name: d.Name, Topology: d.topo})
	}
	l.topo, err = topology.Merge(parts)
	return err
}

func (l *Lab) addDomainControllers() (err error) {
	for _, d := range l.domains {
		if d.Controller != "" {
			continue
		}
		cfg := d.Config
		cfg.Topology, cfg.Network, cfg.Logger = d.Topology, d.topo.Seal(), cmp.Or(cfg.Logger, l.controllerLog(d.Name))
		for _, listen := range []*string{&cfg.OpenFlow.Listen, &cfg.OpenFlow.Edge, &cfg.HTTP.Listen} {
			*listen = cmp.Or(*listen, anyPort)
		}
		if strings.HasPrefix(cfg.OpenFlow.Listen, "tls:") {
			return fmt.Errorf("domain %s: the lab's agents have no certificates, so openflow.listen cannot be tls", d.Name)
		}
		if cfg.Trace == nil {
			cfg.Trace = l.openFlowTrace()
		}
		if d.local, err = controller.New(cfg); err != nil {
			return fmt.Errorf("domain %s: %w", d.Name, err)
		}
	}
	return nil
}

// domainOf returns the domain of node i, or nil in a lab with no domains.
func (l *Lab) domainOf(i int) *domain {
	for _, d := range l.domains {
		if i -= len(d.topo.Nodes); i < 0 {
			return d
		}
	}
	return nil
}

func (d *domain) endpoint() agent.Endpoint {
	if d.local != nil {
		return agent.Endpoint{Address: "tcp:" + d.local.OpenFlowAddr().String()}
	}
	return agent.Endpoint{Address: d.Controller}
}

// controllers returns every controller that runs in the lab.
func (l *Lab) controllers() []*controller.Controller {
	all := []*controller.Controller{l.controller}
	for _, d := range l.domains {
		all = append(all, d.local)
	}
	return slices.DeleteFunc(all, func(c *controller.Controller) bool { return c == nil })
}

// DomainController returns the controller of a domain, or nil unless the lab runs it.
func (l *Lab) DomainController(name string) *controller.Controller {
	for _, d := range l.domains {
		if strings.EqualFold(d.Name, name) {
			return d.local
		}
	}
	return nil
}

// A Port is an add/drop port of a node.
type Port struct {
	Node   string
	Number uint32
}

// LightThrough is Light for a path with regenerators. Its ports are the first, then
// the two of each regenerator, then the last. It returns the wavelength of each
// transparent stretch.
func (l *Lab) LightThrough(ports ...Port) (wavelengths []optical.Frequency, err error) {
	if len(ports) == 0 || len(ports)%2 != 0 {
		return nil, fmt.Errorf("a path has two ends and two ports for each regenerator, not %d ports", len(ports))
	}
	for i := 0; i < len(ports); i += 2 {
		add, drop := ports[i], ports[i+1]
		if i > 0 {
			if in := ports[i-1]; !strings.EqualFold(in.Node, add.Node) || in.Number == add.Number {
				return nil, fmt.Errorf("a regenerator joins two ports of one node, not port %d of %s and port %d of %s", in.Number, in.Node, add.Number, add.Node)
			}
		}
		f, err := l.Light(add.Node, add.Number, drop.Node, drop.Number)
		if err != nil {
			return nil, err
		}
		wavelengths = append(wavelengths, f)
	}
	return wavelengths, nil
}
