package agent

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"go.uber.org/zap/zapcore"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/ofnet"
	"github.com/roadmd/roadmd/internal/textfile"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// Config is an agent's config file. docs/roadmd.yaml explains each key. A field
// left zero has the default given there.
type Config struct {
	Node     NodeConfig       `yaml:"node"`
	StateDir string           `yaml:"state_dir"`
	ReadOnly bool             `yaml:"read_only"`
	Device   DeviceConfig     `yaml:"device"`
	Channels optical.PlanSpec `yaml:"channels"`
	Ports    []PortConfig     `yaml:"ports"`
	OpenFlow OpenFlowConfig   `yaml:"openflow"`
	SNMP     SNMPConfig       `yaml:"snmp"`
	Guards   GuardsConfig     `yaml:"guards"`
	HTTP     HTTPConfig       `yaml:"http"`
	Log      LogConfig        `yaml:"log"`
}

// A DatapathID names one OpenFlow switch.
type DatapathID = dpid.ID

// NodeConfig says who the agent is.
type NodeConfig struct {
	Name       string     `yaml:"name"`
	DatapathID DatapathID `yaml:"datapath_id"`
}

// DeviceConfig says how to reach the ROADM.
type DeviceConfig struct {
	Address   string `yaml:"address"`
	Transport string `yaml:"transport"`
	Dialect   string `yaml:"dialect"`
	TID       string `yaml:"tid"`
	Username  string `yaml:"username"`
	Password  string `yaml:"password"`
	// PasswordFile is read into Password by LoadConfig.
	PasswordFile   string        `yaml:"password_file"`
	AlarmPoll      time.Duration `yaml:"alarm_poll"`
	CommandTimeout time.Duration `yaml:"command_timeout"`
	Reconcile      time.Duration `yaml:"reconcile"`
	SSH            SSHConfig     `yaml:"ssh"`
	// PowerPoll is nil for the default, and zero for never.
	PowerPoll *time.Duration `yaml:"power_poll"`
	// PollLogin gives the polls of alarms and power a second login.
	PollLogin bool `yaml:"poll_login"`
}

// PortConfig describes one physical port, or a range of them.
type PortConfig struct {
	Number     uint32   `yaml:"number"`
	Name       string   `yaml:"name"`
	Type       string   `yaml:"type"`
	RX         string   `yaml:"rx"`
	TX         string   `yaml:"tx"`
	Wavelength string   `yaml:"wavelength"`
	Reaches    []uint32 `yaml:"reaches"`
	// TestTransmitter reserves an add-drop port for tones, and hides it from controllers.
	TestTransmitter bool `yaml:"test_transmitter"`
	// Count makes the entry a range, in whose Name, RX, TX and Wavelength {n} counts
	// up from First, or from 1. LoadConfig expands it.
	Count *uint32 `yaml:"count"`
	First *uint32 `yaml:"first"`
}

// OpenFlowConfig lists the controllers to dial and the addresses to listen on.
type OpenFlowConfig struct {
	Controllers []Endpoint        `yaml:"controllers"`
	Listen      []Endpoint        `yaml:"listen"`
	TLS         TLSConfig         `yaml:"tls"`
	Description DescriptionConfig `yaml:"description"`
	// PairFlows makes one two-way command of opposite flows that arrive together.
	PairFlows bool `yaml:"pair_flows"`
}

// TLSConfig names the certificates of every tls: endpoint.
type TLSConfig = ofnet.Files

// DescriptionConfig replaces what the agent tells controllers that it is.
type DescriptionConfig struct {
	Manufacturer string `yaml:"manufacturer"`
	Hardware     string `yaml:"hardware"`
	Software     string `yaml:"software"`
}

// An Endpoint is an OpenFlow address, like tcp:127.0.0.1:6653 or tls:HOST:PORT,
// and the profile that is spoken there.
type Endpoint struct {
	Address string `yaml:"address"`
	Profile string `yaml:"profile"`
	// ServerName is for a controller that is dialled with TLS.
	ServerName string `yaml:"server_name"`
	// AllowPlaintext is for a tcp: listener beyond loopback.
	AllowPlaintext bool `yaml:"allow_plaintext"`
}

// UnmarshalText implements encoding.TextUnmarshaler: plain text is an address.
func (e *Endpoint) UnmarshalText(text []byte) error {
	*e = Endpoint{Address: string(text)}
	return nil
}

// GuardsConfig limits the harm that a controller or a flapping fiber can do.
type GuardsConfig struct {
	// WildcardDelete is nil for no limit.
	WildcardDelete *int          `yaml:"wildcard_delete"`
	AlarmHoldOff   time.Duration `yaml:"alarm_hold_off"`
	AlarmSoak      time.Duration `yaml:"alarm_soak"`
}

// HTTPConfig says where health and status are served.
type HTTPConfig struct {
	Listen string `yaml:"listen"`
	// Requests lets users of this host ask the controller for lightpaths.
	Requests bool `yaml:"requests"`
}

// LogConfig is for the program that builds the agent's logger.
type LogConfig struct {
	Level  zapcore.Level `yaml:"level"`
	Format string        `yaml:"format"`
}

// LoadConfig reads a config file of at most 4 MiB, lays the ROADMD_ environment
// variables over it, and checks the result without touching the network. Paths
// in the file are relative to its folder.
func LoadConfig(path string) (Config, error) {
	var cfg Config
	file, err := yamlfile.Load(path, &cfg)
	if err != nil {
		return Config{}, err
	}
	if err := file.ApplyEnv("ROADMD", &cfg); err != nil {
		return Config{}, err
	}
	l := loader{file, filepath.Dir(path)}
	if dialect.IsPath(cfg.Device.Dialect) {
		file.Anchor(l.dir, "device.dialect", &cfg.Device.Dialect)
	}
	file.Anchor(l.dir, "device.ssh.known_hosts_file", &cfg.Device.SSH.KnownHostsFile)
	file.Anchor(l.dir, "device.ssh.key_file", &cfg.Device.SSH.KeyFile)
	file.Anchor(l.dir, "state_dir", &cfg.StateDir)
	ofnet.Anchor(&cfg.OpenFlow.TLS, file, l.dir)
	if err := l.secret("device.password", &cfg.Device.Password, &cfg.Device.PasswordFile); err != nil {
		return Config{}, file.Locate(err)
	}
	if err := cfg.SNMP.readSecrets(l); err != nil {
		return Config{}, file.Locate(err)
	}
	s, err := cfg.resolve()
	if err != nil {
		return Config{}, file.Locate(err)
	}
	cfg.Ports = s.ports
	return cfg, nil
}

// A loader settles the keys that refer to other files.
type loader struct {
	file *yamlfile.File
	dir  string
}

// maxSecretFile is the size of the largest file that holds a secret.
const maxSecretFile = 4096

// secret fills value from the file at path, if that is set. Where both are set,
// the one from the environment wins.
func (l loader) secret(key string, value, path *string) error {
	fileKey := key + "_file"
	if *path == "" {
		return nil
	}
	if *value != "" {
		if l.file.FromFile(key) == l.file.FromFile(fileKey) {
			return yamlfile.Errorf(fileKey, "%s is set too; keep one", key)
		}
		if l.file.FromFile(fileKey) {
			return nil
		}
	}
	l.file.Anchor(l.dir, fileKey, path)
	text, err := textfile.Read(*path, maxSecretFile)
	if *value = strings.TrimRight(string(text), "\n"); err == nil && *value == "" {
		err = errors.New("the file is empty")
	} else if strings.Contains(*value, "\n") {
		err = errors.New("the file has more than one line")
	}
	if err != nil {
		return &yamlfile.KeyError{Key: fileKey, Err: fmt.Errorf("reading the secret: %w", err)}
	}
	return nil
}
