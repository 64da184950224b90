package controller

import (
	"net"
	"path/filepath"
	"strconv"
	"strings"

	"go.uber.org/zap"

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
	// OpenFlow is where agents connect. If it is empty, it is 127.0.0.1:6653.
	OpenFlow Listener `yaml:"openflow"`
	// HTTP is where the API is served. If it is empty, nothing listens, and the
	// caller may serve Controller.Handler itself.
	HTTP Listener `yaml:"http"`

	// Logger may be nil.
	Logger *zap.Logger `yaml:"-"`
	// Trace, if not nil, is given a one-line summary of each OpenFlow message,
	// sent to a node or received from it. It is called from many goroutines, and
	// must not block.
	Trace func(node string, sent bool, summary string) `yaml:"-"`
}

// A Listener is a TCP address to listen on.
type Listener struct {
	// Listen is host:port. With no host it is on loopback.
	Listen string `yaml:"listen"`
}

// LoadConfig reads a YAML file, unless path is empty, and lays the environment
// over it: ROADM_CONTROLLER_HTTP_LISTEN sets http.listen. The API defaults to
// 127.0.0.1:8080. A topology file is found relative to the file that names it.
func LoadConfig(path string) (Config, error) {
	cfg := Config{OpenFlow: Listener{defaultOpenFlow}, HTTP: Listener{defaultHTTP}}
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
	if t := cfg.Topology; t != "" && file.FromFile("topology") && !topology.IsBuiltin(t) && !filepath.IsAbs(t) {
		cfg.Topology = filepath.Join(filepath.Dir(path), t)
	}
	if _, _, err := cfg.addresses(); err != nil {
		return Config{}, file.Locate(err)
	}
	return cfg, nil
}

// addresses returns where to listen.
func (c Config) addresses() (openFlow, http string, err error) {
	if openFlow, err = c.OpenFlow.address("openflow.listen", defaultOpenFlow); err != nil {
		return "", "", err
	}
	http, err = c.HTTP.address("http.listen", "")
	return openFlow, http, err
}

func (l Listener) address(key, ifEmpty string) (string, error) {
	if l.Listen == "" {
		return ifEmpty, nil
	}
	// An agent's config spells the same address with tcp: in front.
	host, port, err := net.SplitHostPort(strings.TrimPrefix(l.Listen, "tcp:"))
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return "", yamlfile.Errorf(key, "%q is not host:port, like 127.0.0.1:6653", l.Listen)
	}
	if host == "" {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port), nil
}
