package agent

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/ofswitch"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A setup is a Config that has been checked, in the terms of the agent's parts.
type setup struct {
	fabric              fabric.Config
	controllers, listen []endpoint
}

type endpoint struct {
	hostPort string
	profile  ofswitch.Profile
}

// resolve checks cfg. Its errors name the key at fault.
func (cfg Config) resolve() (*setup, error) {
	s := &setup{}
	for _, step := range []func(*setup) error{
		cfg.resolveDevice, cfg.resolveLogin, cfg.resolveTimes, cfg.resolvePorts, cfg.resolveOpenFlow,
	} {
		if err := step(s); err != nil {
			return nil, err
		}
	}
	if f := strings.ToLower(cfg.Log.Format); f != "" && f != "text" && f != "json" {
		return nil, yamlfile.Errorf("log.format", "%q is unknown; use text or json", cfg.Log.Format)
	}
	return s, nil
}

func (cfg Config) resolveDevice(s *setup) error {
	d := cfg.Device
	if err := checkHostPort(d.Address, false); err != nil {
		return yamlfile.Errorf("device.address", "%w", err)
	}
	s.fabric.Address, s.fabric.ID = d.Address, uint64(cfg.Node.DatapathID)
	switch strings.ToLower(d.Transport) {
	case "", "telnet":
		s.fabric.Dial = tl1.Telnet(d.Address)
	case "tcp":
		s.fabric.Dial = tl1.TCP(d.Address)
	default:
		return yamlfile.Errorf("device.transport", "%q is unknown; use telnet or tcp", d.Transport)
	}
	if d.Dialect == "" {
		return yamlfile.Errorf("device.dialect", "missing; use %s, or the path of a dialect file", strings.Join(dialect.Builtins(), ", "))
	}
	language, err := dialect.Load(d.Dialect)
	if err != nil {
		return yamlfile.Errorf("device.dialect", "%w", err)
	}
	plan, err := cfg.Channels.Resolve(language.Plan)
	if err != nil {
		return yamlfile.Errorf("channels", "%w", err)
	}
	if s.fabric.Device, err = language.NewDevice(d.TID, plan); err != nil {
		return yamlfile.Errorf("device.tid", "%w", err)
	}
	return nil
}

func (cfg Config) resolveLogin(s *setup) error {
	d := cfg.Device
	if d.Username == "" {
		return yamlfile.Errorf("device.username", "missing")
	}
	if d.Password == "" {
		return yamlfile.Errorf("device.password", "missing; set it, device.password_file or ROADMD_DEVICE_PASSWORD (one that starts with # needs quotes)")
	}
	if _, err := s.fabric.Device.Login(d.Username, ""); err != nil {
		return yamlfile.Errorf("device.username", "%w", err)
	}
	if _, err := s.fabric.Device.Login(d.Username, d.Password); err != nil {
		return yamlfile.Errorf("device.password", "%w", err)
	}
	s.fabric.Username, s.fabric.Password = d.Username, d.Password
	return nil
}

// minInterval keeps a slip of the unit from flooding the device.
const minInterval = 10 * time.Millisecond

func (cfg Config) resolveTimes(s *setup) error {
	for _, t := range []struct {
		key             string
		given, fallback time.Duration
		into            *time.Duration
	}{
		{"device.alarm_poll", cfg.Device.AlarmPoll, time.Second, &s.fabric.AlarmPoll},
		{"device.command_timeout", cfg.Device.CommandTimeout, 30 * time.Second, &s.fabric.CommandTimeout},
		{"device.reconcile", cfg.Device.Reconcile, time.Minute, &s.fabric.ReconcileEvery},
	} {
		if *t.into = cmp.Or(t.given, t.fallback); *t.into < minInterval {
			return yamlfile.Errorf(t.key, "%v is below the minimum of %v", t.given, minInterval)
		}
	}
	return nil
}

func (cfg Config) resolveOpenFlow(s *setup) (err error) {
	of := cfg.OpenFlow
	if len(of.Controllers)+len(of.Listen) > 0 && cfg.Node.DatapathID == 0 {
		return yamlfile.Errorf("node.datapath_id", `missing; give each agent its own, like "0000000000000001"`)
	}
	if s.controllers, err = resolveEndpoints("openflow.controllers", of.Controllers, false); err != nil {
		return err
	}
	s.listen, err = resolveEndpoints("openflow.listen", of.Listen, true)
	return err
}

func resolveEndpoints(list string, given []Endpoint, listening bool) ([]endpoint, error) {
	endpoints := make([]endpoint, len(given))
	for i, g := range given {
		key, e := fmt.Sprintf("%s[%d]", list, i), &endpoints[i]
		scheme, hostPort, _ := strings.Cut(g.Address, ":")
		if !strings.EqualFold(scheme, "tcp") {
			return nil, yamlfile.Errorf(key+".address", "%q is not like tcp:127.0.0.1:6653", g.Address)
		}
		err := checkHostPort(hostPort, listening)
		if err != nil {
			return nil, yamlfile.Errorf(key+".address", "%w", err)
		}
		// Two connections to one controller would each be taken for the other's
		// replacement. A repeated listener is refused by the system.
		if j := slices.IndexFunc(endpoints[:i], func(o endpoint) bool { return o.hostPort == hostPort }); j >= 0 && !listening {
			return nil, yamlfile.Errorf(key+".address", "the same as that of %s[%d]", list, j)
		}
		e.hostPort = hostPort
		if e.profile, err = ofswitch.ParseProfile(g.Profile); err != nil {
			return nil, yamlfile.Errorf(key+".profile", "%w", err)
		}
	}
	return endpoints, nil
}

// checkHostPort admits port 0, which picks a free one, only for listening.
func checkHostPort(address string, listening bool) error {
	if address == "" {
		return errors.New("missing; give a host and port, like 127.0.0.1:3083")
	}
	if strings.Contains(address, "@") {
		// It is not quoted, since what comes before the @ may be a password.
		return errors.New("give only a host and port, with no login before an @")
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil || host == "" || strings.ContainsAny(host, " /") {
		return fmt.Errorf("%q is not a host and port, like 127.0.0.1:3083", address)
	}
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 && !listening {
		return fmt.Errorf("%q does not end in a port from 1 to 65535", address)
	}
	return nil
}
