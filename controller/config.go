package controller

import (
	"cmp"
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/interdomain"
	"github.com/roadmd/roadmd/controller/internal/store/etcd"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/ofnet"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

const (
	defaultOpenFlow = "127.0.0.1:6653"
	defaultHTTP     = "127.0.0.1:8080"
)

// A Config describes a controller.
type Config struct {
	// Topology is the name of a built-in topology, or the path of a file.
	Topology string `yaml:"topology"`
	// OpenFlow says how agents are reached.
	OpenFlow OpenFlowConfig `yaml:"openflow"`
	// HTTP is where the API is served. If it is empty, nothing listens, and the
	// caller may serve Controller.Handler itself.
	HTTP HTTPConfig `yaml:"http"`
	// Routing says how paths are chosen.
	Routing RoutingConfig `yaml:"routing"`
	// Store is the path of a file, or etcd://HOST:PORT[,HOST:PORT]/PREFIX for one
	// that several controllers share. If it is empty, lightpaths are kept in memory.
	Store string `yaml:"store"`
	// Discovery says how links are found.
	Discovery DiscoveryConfig `yaml:"discovery"`
	// PCEP says where packet services are offered.
	PCEP PCEPConfig `yaml:"pcep"`
	// Grooming matters only if the topology has packet nodes.
	Grooming GroomingConfig `yaml:"grooming"`
	// Interdomain joins this network to those of other controllers.
	Interdomain InterdomainConfig `yaml:"interdomain"`

	// Network, if set, is used in place of Topology.
	Network Network `yaml:"-"`
	// Logger may be nil.
	Logger *zap.Logger `yaml:"-"`
	// Trace, if not nil, is given a one-line summary of each OpenFlow message,
	// sent to a node or received from it. It is called from many goroutines, and
	// must not block.
	Trace func(node string, sent bool, summary string) `yaml:"-"`
}

// OpenFlowConfig says where agents connect, and which the controller dials.
type OpenFlowConfig struct {
	// Listen is host:port, after tls: for TLS. With no host it is on loopback, and
	// if it is empty, it is 127.0.0.1:6653.
	Listen string `yaml:"listen"`
	// Edge is like Listen, but for packet switches, and defaults to 127.0.0.1:6654.
	// It is opened only if the topology has packet links.
	Edge string `yaml:"edge"`
	// AllowPlaintext lets Listen and Edge be beyond loopback without TLS.
	AllowPlaintext bool `yaml:"allow_plaintext"`
	// Agents are dialled, and redialled.
	Agents []Endpoint `yaml:"agents"`
	TLS    TLSConfig  `yaml:"tls"`
}

// TLSConfig names the certificates of every tls: address.
type TLSConfig = ofnet.Files

// An Endpoint is where an agent listens.
type Endpoint struct {
	// Address is tcp:HOST:PORT or tls:HOST:PORT.
	Address string `yaml:"address"`
	// ServerName is the name in the agent's certificate, if that is not HOST.
	ServerName string `yaml:"server_name"`
}

// UnmarshalText implements encoding.TextUnmarshaler: plain text is an address.
func (e *Endpoint) UnmarshalText(text []byte) error {
	*e = Endpoint{Address: string(text)}
	return nil
}

// HTTPConfig says where the API is served, and to whom. A Listen with no host is on
// loopback; beyond loopback it needs a Token or TokenFile.
type HTTPConfig = httpapi.Config

// ServerTLSConfig names the certificate and key of an HTTP listener.
type ServerTLSConfig = httpapi.TLSConfig

// A Network is a topology that is already loaded, as by sim.LoadTopology.
type Network = topology.Sealed

// LoadConfig reads a YAML file, unless path is empty, and lays the environment
// over it: ROADM_CONTROLLER_HTTP_LISTEN sets http.listen. The API defaults to
// 127.0.0.1:8080. A path is relative to the file that gives it.
func LoadConfig(path string) (Config, error) {
	cfg := Config{OpenFlow: OpenFlowConfig{Listen: defaultOpenFlow}, HTTP: HTTPConfig{Listen: defaultHTTP}}
	file, err := yamlfile.Parse("the defaults", []byte("{}"), &cfg)
	if path != "" {
		file, err = yamlfile.Load(path, &cfg)
	}
	if err != nil {
		return Config{}, err
	}
	if err := file.ApplyEnv("ROADM_CONTROLLER", &cfg); err != nil {
		return Config{}, err
	}
	dir := filepath.Dir(path)
	if !topology.IsBuiltin(cfg.Topology) {
		file.Anchor(dir, "topology", &cfg.Topology)
	}
	ofnet.Anchor(&cfg.OpenFlow.TLS, file, dir)
	httpapi.Anchor(&cfg.HTTP, file, dir)
	if _, err := cfg.endpoints(); err != nil {
		return Config{}, file.Locate(err)
	}
	if _, _, err := cfg.Routing.check(); err != nil {
		return Config{}, file.Locate(err)
	}
	if !etcd.IsURL(cfg.Store) {
		file.Anchor(dir, "store", &cfg.Store)
	} else if err := etcd.CheckURL(cfg.Store); err != nil {
		return Config{}, file.Locate(yamlfile.Errorf("store", "%w", err))
	}
	interdomain.Anchor(&cfg.Interdomain, file, dir)
	if err := interdomain.Check(cfg.Interdomain); err != nil {
		return Config{}, file.Locate(err)
	}
	if err := cfg.Grooming.check(); err != nil {
		return Config{}, file.Locate(err)
	}
	if _, err := cfg.PCEP.address(); err != nil {
		return Config{}, file.Locate(err)
	}
	if _, err := cfg.Discovery.check(); err != nil {
		return Config{}, file.Locate(err)
	}
	return cfg, nil
}

func (c Config) topology() (*topology.Topology, error) {
	switch {
	case c.Network != Network{}:
		return topology.Unseal(c.Network), nil
	case c.Topology == "":
		return nil, fmt.Errorf("no topology is set; name a file or one of %s", strings.Join(topology.Builtins(), ", "))
	}
	return topology.Load(c.Topology)
}

// endpoints are a Config's addresses and certificates, checked.
type endpoints struct {
	tls      *ofnet.Credentials
	openFlow ofnet.Address
	edge     ofnet.Address
	agents   []ofnet.Address
	http     httpapi.Endpoint // zero if nothing listens
}

func (c Config) endpoints() (e endpoints, err error) {
	of := c.OpenFlow
	var listen string
	if listen, c.HTTP.Listen, err = c.addresses(); err != nil {
		return e, err
	}
	if c.HTTP.Listen != "" {
		if e.http, err = httpapi.Check(c.HTTP); err != nil {
			return e, err
		}
	}
	if e.tls, err = ofnet.Load(of.TLS); err != nil {
		return e, err
	}
	scheme, _ := cutScheme(of.Listen)
	if e.openFlow, err = ofnet.ListenAddress("openflow.listen", scheme+listen, of.AllowPlaintext, e.tls); err != nil {
		return e, err
	}
	if e.edge, err = of.edgeAddress(e.tls); err != nil {
		return e, err
	}
	for i, agent := range of.Agents {
		key := fmt.Sprintf("openflow.agents[%d]", i)
		a, err := ofnet.DialAddress(key, agent.Address, agent.ServerName, e.tls)
		if err != nil {
			return e, err
		}
		if j := slices.IndexFunc(e.agents, func(o ofnet.Address) bool { return o.HostPort == a.HostPort }); j >= 0 {
			return e, yamlfile.Errorf(key+".address", "the same as that of openflow.agents[%d]", j)
		}
		e.agents = append(e.agents, a)
	}
	return e, nil
}

// cutScheme splits an OpenFlow address, in which tcp: may be left out.
func cutScheme(address string) (scheme, hostPort string) {
	for _, scheme := range []string{"tcp:", "tls:", "ssl:"} {
		if strings.HasPrefix(strings.ToLower(address), scheme) {
			return scheme, address[len(scheme):]
		}
	}
	return "tcp:", address
}

// addresses returns the hosts and ports to listen on.
func (c Config) addresses() (openFlow, http string, err error) {
	_, openFlow = cutScheme(cmp.Or(c.OpenFlow.Listen, defaultOpenFlow))
	if openFlow, err = hostPort("openflow.listen", openFlow); err != nil || c.HTTP.Listen == "" {
		return openFlow, "", err
	}
	http, err = hostPort("http.listen", strings.TrimPrefix(c.HTTP.Listen, "tcp:"))
	return openFlow, http, err
}

func hostPort(key, address string) (string, error) {
	host, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return "", yamlfile.Errorf(key, "%q is not host:port, like 127.0.0.1:6653", address)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}
