package agent

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/ofswitch"
	"github.com/roadmd/roadmd/agent/internal/snmp"
	"github.com/roadmd/roadmd/internal/ofnet"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A setup is a Config that has been checked, in the terms of the agent's parts.
type setup struct {
	ports               []PortConfig // with ranges expanded
	fabric              fabric.Config
	sw                  ofswitch.Config
	controllers, listen []endpoint
	tls                 *ofnet.Credentials
	snmp                *snmp.Config // Nil if SNMP is off.
	cannotPair          error        // Why pair_flows is set in vain, if it is.
}

type endpoint struct {
	ofnet.Address
	profile ofswitch.Profile
}

// resolve checks cfg. Its errors name the key at fault.
func (cfg Config) resolve() (*setup, error) {
	s := &setup{}
	for _, step := range []func(*setup) error{
		cfg.resolveDevice, cfg.resolveLogin, cfg.resolveTimes, cfg.resolvePorts, cfg.resolveOpenFlow, cfg.resolveDescription,
		cfg.resolvePairing, cfg.resolveState, cfg.resolveGuards, cfg.resolveHTTP, cfg.resolveSNMP,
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
	dial, err := d.Dialer()
	if err != nil {
		return err
	}
	s.fabric.Dial, s.fabric.Address, s.fabric.ID = dial, d.Address, uint64(cfg.Node.DatapathID)
	if d.Dialect == "" {
		return yamlfile.Errorf("device.dialect", "missing; use %s, or the path of a dialect file", strings.Join(dialect.Builtins(), ", "))
	}
	language, err := dialect.Load(d.Dialect)
	if err != nil {
		return yamlfile.Errorf("device.dialect", "%w", err)
	}
	plan, err := language.Channels(cfg.Channels)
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
	s.fabric.PollLogin = cfg.Device.PollLogin
	s.fabric.PowerPoll = *cmp.Or(cfg.Device.PowerPoll, new(30*time.Second))
	if every := s.fabric.PowerPoll; every != 0 && every < minInterval {
		return yamlfile.Errorf("device.power_poll", "%v is below the minimum of %v; 0s means never", every, minInterval)
	}
	return nil
}

// resolvePairing refuses nothing, so that one setting can serve a mixed fleet.
func (cfg Config) resolvePairing(s *setup) error {
	s.sw.PairFlows = cfg.OpenFlow.PairFlows
	d := s.fabric.Device.Dialect()
	switch _, err := d.Verb("connect_two_way"); {
	case !s.sw.PairFlows:
	case err != nil:
		s.cannotPair = fmt.Errorf("openflow.pair_flows will do nothing, as dialect %v has no connect_two_way", d)
	case !d.AnnouncesChanges():
		s.cannotPair = fmt.Errorf("openflow.pair_flows will do nothing, as dialect %v has no events.change", d)
	}
	return nil
}

func (cfg Config) resolveState(s *setup) error {
	if d := s.fabric.Device.Dialect(); cfg.StateDir == "" && !d.Labelled() && !cfg.ReadOnly {
		return yamlfile.Errorf("state_dir", "missing; dialect %v has no labels, so only the state file can say which circuits are the agent's", d)
	}
	return nil
}

func (cfg Config) resolveGuards(s *setup) error {
	g := cfg.Guards
	s.fabric.ReadOnly, s.fabric.HoldOff, s.fabric.Soak = cfg.ReadOnly, g.AlarmHoldOff, g.AlarmSoak
	s.sw.WildcardDelete = *cmp.Or(g.WildcardDelete, new(math.MaxInt))
	switch {
	case s.sw.WildcardDelete < 0:
		return yamlfile.Errorf("guards.wildcard_delete", "%d is negative; leave the key out for no limit", *g.WildcardDelete)
	case g.AlarmHoldOff < 0:
		return yamlfile.Errorf("guards.alarm_hold_off", "%v is negative", g.AlarmHoldOff)
	case g.AlarmSoak < 0:
		return yamlfile.Errorf("guards.alarm_soak", "%v is negative", g.AlarmSoak)
	}
	return nil
}

func (cfg Config) resolveHTTP(*setup) error {
	if _, err := ofnet.Host(cfg.HTTP.Listen, true); err != nil && cfg.HTTP.Listen != "" {
		return yamlfile.Errorf("http.listen", "%w", err)
	}
	return nil
}

func (cfg Config) resolveOpenFlow(s *setup) (err error) {
	of := cfg.OpenFlow
	if len(of.Controllers)+len(of.Listen) > 0 && cfg.Node.DatapathID == 0 {
		return yamlfile.Errorf("node.datapath_id", `missing; give each agent its own, like "0000000000000001"`)
	}
	if s.tls, err = ofnet.Load(of.TLS); err != nil {
		return err
	}
	if s.controllers, err = s.endpoints("openflow.controllers", of.Controllers, s.dialAddress); err != nil {
		return err
	}
	s.listen, err = s.endpoints("openflow.listen", of.Listen, s.listenAddress)
	return err
}

func (s *setup) endpoints(list string, given []Endpoint, address func(string, Endpoint) (ofnet.Address, error)) ([]endpoint, error) {
	endpoints := make([]endpoint, len(given))
	for i, g := range given {
		key, e := fmt.Sprintf("%s[%d]", list, i), &endpoints[i]
		var err error
		if e.Address, err = address(key, g); err != nil {
			return nil, err
		}
		// Two connections to one controller would each be taken for the other's
		// replacement. Port 0 is a new port each time.
		j := slices.IndexFunc(endpoints[:i], func(o endpoint) bool { return o.HostPort == e.HostPort })
		if j >= 0 && !strings.HasSuffix(e.HostPort, ":0") {
			return nil, yamlfile.Errorf(key+".address", "the same as that of %s[%d]", list, j)
		}
		if e.profile, err = ofswitch.ParseProfile(g.Profile); err != nil {
			return nil, yamlfile.Errorf(key+".profile", "%w", err)
		}
		if err := e.profile.Check(s.fabric.Node); err != nil {
			return nil, yamlfile.Errorf(key+".profile", "%s cannot show this node: %w", e.profile, err)
		}
	}
	return endpoints, nil
}

func (s *setup) dialAddress(key string, e Endpoint) (ofnet.Address, error) {
	if e.AllowPlaintext {
		return ofnet.Address{}, yamlfile.Errorf(key+".allow_plaintext", "only a listener has this key; tcp: is dialled without it")
	}
	return ofnet.DialAddress(key, e.Address, e.ServerName, s.tls)
}

func (s *setup) listenAddress(key string, e Endpoint) (ofnet.Address, error) {
	if e.ServerName != "" {
		return ofnet.Address{}, yamlfile.Errorf(key+".server_name", "only a dialled controller has one; a listener admits whoever ca_file vouches for")
	}
	return ofnet.ListenAddress(key+".address", e.Address, e.AllowPlaintext, s.tls)
}

// maxDescription is DESC_STR_LEN less the closing NUL (OpenFlow 1.3, 7.3.5.1).
const maxDescription = 255

// resolveDescription refuses what would arrive cut, and so match no driver.
func (cfg Config) resolveDescription(*setup) error {
	d := cfg.OpenFlow.Description
	for _, f := range []struct{ key, text string }{
		{"manufacturer", d.Manufacturer}, {"hardware", d.Hardware}, {"software", d.Software},
	} {
		key := "openflow.description." + f.key
		if len(f.text) > maxDescription {
			return yamlfile.Errorf(key, "it has %d bytes, and OpenFlow carries %d", len(f.text), maxDescription)
		}
		if strings.ContainsFunc(f.text, unicode.IsControl) {
			return yamlfile.Errorf(key, "it holds a control character")
		}
	}
	return nil
}
