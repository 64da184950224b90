package interdomain

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

const (
	defaultLease = 30 * time.Second
	maxLease     = 5 * time.Minute // the longest hold
)

// Config is the interdomain section of the controller's config.
type Config struct {
	// Domain is the name of our own. If it is empty, the package is off.
	Domain string `yaml:"domain"`
	// Listen is the host:port that peers call. Beyond loopback it needs TLS.
	Listen string            `yaml:"listen"`
	TLS    httpapi.TLSConfig `yaml:"tls"`
	// Lease is how long offers are held, and light waits to be confirmed. The
	// default is 30 s.
	Lease time.Duration `yaml:"lease"`
	// Domains is the domain graph, which is the same in every domain.
	Domains []Domain `yaml:"domains"`
	// Nodes gives an address to each of our nodes at which lightpaths may end.
	Nodes []Node `yaml:"nodes"`
	// Peers are the controllers of our neighbours.
	Peers []Peer `yaml:"peers"`
}

// A Domain is a vertex of the domain graph. An edge may be given at either end.
type Domain struct {
	Name       string   `yaml:"name"`
	Range      string   `yaml:"range"` // like 10.1.0.0/16
	Neighbours []string `yaml:"neighbours"`
}

// A Node is one of ours, with the addresses that lie behind it.
type Node struct {
	Name    string `yaml:"name"`
	Address string `yaml:"address"` // like 10.1.0.7, or 10.1.7.0/24
}

// A Peer is the controller of a neighbour.
type Peer struct {
	Domain string `yaml:"domain"`
	// Address is its interdomain.listen.
	Address string `yaml:"address"`
	// Secret, or the one in SecretFile, is known to these two domains alone.
	Secret     string `yaml:"secret"`
	SecretFile string `yaml:"secret_file"`
	// CAFile holds the authority of its certificate, and turns on TLS.
	CAFile string `yaml:"ca_file"`
}

// Anchor makes the paths that file gave relative to dir, its folder.
func Anchor(c *Config, file *yamlfile.File, dir string) {
	file.Anchor(dir, "interdomain.tls.cert_file", &c.TLS.CertFile)
	file.Anchor(dir, "interdomain.tls.key_file", &c.TLS.KeyFile)
	for i := range c.Peers {
		key := fmt.Sprintf("interdomain.peers[%d]", i)
		file.Anchor(dir, key+".secret_file", &c.Peers[i].SecretFile)
		file.Anchor(dir, key+".ca_file", &c.Peers[i].CAFile)
	}
}

// Check reads the files that c names, and opens no socket.
func Check(c Config) error {
	if c.Domain == "" {
		if c.Listen != "" || len(c.Domains)+len(c.Nodes)+len(c.Peers) > 0 {
			return yamlfile.Errorf("interdomain.domain", "missing; name the domain that this controller controls")
		}
		return nil
	}
	_, err := c.check()
	return err
}

// settings are a Config that has been checked.
type settings struct {
	atlas
	nodes []place
	peers map[string]*httpapi.Client // by domain
}

func (c Config) check() (s settings, err error) {
	if s.atlas, err = c.atlas(); err != nil {
		return s, err
	}
	if c.Lease < 0 || c.Lease > maxLease {
		return s, yamlfile.Errorf("interdomain.lease", "%v is not from 0 to %v", c.Lease, maxLease)
	}
	if err := checkAddress(c.Listen, c.TLS.CertFile != "", "tls"); err != nil {
		return s, yamlfile.Errorf("interdomain.listen", "%w", err)
	}
	if s.nodes, err = c.nodes(s.domains[s.own].prefix); err != nil {
		return s, err
	}
	s.peers, err = c.peers(s.atlas)
	return s, err
}

func (c Config) atlas() (a atlas, err error) {
	for i, d := range c.Domains {
		key := fmt.Sprintf("interdomain.domains[%d]", i)
		if d.Name == "" || a.find(d.Name) >= 0 {
			return a, yamlfile.Errorf(key+".name", "each domain needs a name of its own")
		}
		if a.domains, err = addPlace(a.domains, d.Name, d.Range); err != nil {
			return a, yamlfile.Errorf(key+".range", "%w", err)
		}
	}
	if a.own = a.find(c.Domain); a.own < 0 {
		return a, yamlfile.Errorf("interdomain.domain", "%q is not in interdomain.domains", c.Domain)
	}
	var links []topology.Link
	for i, d := range c.Domains {
		for _, name := range d.Neighbours {
			j := a.find(name)
			if j < 0 || j == i {
				return a, yamlfile.Errorf(fmt.Sprintf("interdomain.domains[%d].neighbours", i), "%q is not another of interdomain.domains", name)
			}
			links = append(links, topology.Link{A: topology.End{Node: i}, B: topology.End{Node: j}, Km: 1})
		}
	}
	a.route(links)
	return a, nil
}

func (c Config) nodes(own netip.Prefix) (nodes []place, err error) {
	for i, n := range c.Nodes {
		key := fmt.Sprintf("interdomain.nodes[%d].address", i)
		if nodes, err = addPlace(nodes, n.Name, n.Address); err != nil {
			return nil, yamlfile.Errorf(key, "%w", err)
		}
		if p := nodes[i].prefix; !own.Contains(p.Addr()) || p.Bits() < own.Bits() {
			return nil, yamlfile.Errorf(key, "%s is not in %v, the range of %s", n.Address, own, c.Domain)
		}
	}
	return nodes, nil
}

func (c Config) peers(a atlas) (map[string]*httpapi.Client, error) {
	peers := map[string]*httpapi.Client{}
	var secrets []string
	for i, p := range c.Peers {
		key := fmt.Sprintf("interdomain.peers[%d]", i)
		if !a.borders(p.Domain) || peers[p.Domain] != nil {
			return nil, yamlfile.Errorf(key+".domain", "%q is not a neighbour of %s, or is listed twice", p.Domain, c.Domain)
		}
		if err := checkAddress(p.Address, p.CAFile != "", "ca_file"); err != nil {
			return nil, yamlfile.Errorf(key+".address", "%w", err)
		}
		if (p.Secret == "") == (p.SecretFile == "") {
			return nil, yamlfile.Errorf(key, "give either secret or secret_file; make one with openssl rand -hex 16")
		}
		secret, err := httpapi.ReadToken(p.Secret, p.SecretFile)
		if err != nil {
			return nil, yamlfile.Errorf(key, "its secret: %w", err)
		}
		if j := slices.Index(secrets, secret); j >= 0 {
			return nil, yamlfile.Errorf(key, "its secret is that of %s too, so either could pass for the other", c.Peers[j].Domain)
		}
		secrets = append(secrets, secret)
		peers[p.Domain] = &httpapi.Client{
			Address: p.Address, Token: secret, CAFile: p.CAFile,
			Server: "domain " + p.Domain, Flag: key + ".address", CAFlag: key + ".ca_file",
		}
	}
	for _, d := range a.domains {
		if a.borders(d.name) && peers[d.name] == nil {
			return nil, yamlfile.Errorf("interdomain.peers", "neighbour %s is missing", d.name)
		}
	}
	return peers, nil
}

// checkAddress keeps secrets from crossing a network in the clear.
func checkAddress(address string, secure bool, remedy string) error {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return fmt.Errorf("%q is not host:port, like 127.0.0.1:2334", address)
	}
	if ip, err := netip.ParseAddr(host); !secure && (err != nil || !ip.IsLoopback()) {
		return fmt.Errorf("%s is not a loopback address, so it needs TLS; set %s", address, remedy)
	}
	return nil
}
