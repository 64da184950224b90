package agent

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/agent/internal/snmp"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/agent/internal/snmp/responder"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/ofnet"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

// SNMPConfig says where SNMP is served, who may ask, and who is told. LoadConfig
// reads each field that ends in File into the field before it.
type SNMPConfig struct {
	Listen      string          `yaml:"listen"`
	Communities []SNMPCommunity `yaml:"communities"`
	Users       []SNMPUser      `yaml:"users"`
	Description string          `yaml:"description"`
	Contact     string          `yaml:"contact"`
	Location    string          `yaml:"location"`
	// EngineID is in hexadecimal.
	EngineID string       `yaml:"engine_id"`
	Targets  []SNMPTarget `yaml:"targets"`
	// NotificationRate is nil for the default.
	NotificationRate *int `yaml:"notification_rate"`
}

// An SNMPCommunity admits SNMPv2c requests. Its name is a secret.
type SNMPCommunity struct {
	Name     string `yaml:"name"`
	NameFile string `yaml:"name_file"`
	Access   string `yaml:"access"`
}

// An SNMPUser admits SNMPv3 requests.
type SNMPUser struct {
	Name                string `yaml:"name"`
	Auth                string `yaml:"auth"`
	AuthPassword        string `yaml:"auth_password"`
	AuthPasswordFile    string `yaml:"auth_password_file"`
	Privacy             string `yaml:"privacy"`
	PrivacyPassword     string `yaml:"privacy_password"`
	PrivacyPasswordFile string `yaml:"privacy_password_file"`
	Access              string `yaml:"access"`
}

// An SNMPTarget receives notifications, under a community or one of the users.
type SNMPTarget struct {
	Address       string `yaml:"address"`
	Community     string `yaml:"community"`
	CommunityFile string `yaml:"community_file"`
	User          string `yaml:"user"`
	Inform        bool   `yaml:"inform"`
}

func (c *SNMPConfig) readSecrets(l loader) (err error) {
	read := func(key string, i int, value, path *string) {
		err = cmp.Or(err, l.secret(fmt.Sprintf(key, i), value, path))
	}
	for i := range c.Communities {
		read("snmp.communities[%d].name", i, &c.Communities[i].Name, &c.Communities[i].NameFile)
	}
	for i := range c.Users {
		u := &c.Users[i]
		read("snmp.users[%d].auth_password", i, &u.AuthPassword, &u.AuthPasswordFile)
		read("snmp.users[%d].privacy_password", i, &u.PrivacyPassword, &u.PrivacyPasswordFile)
	}
	for i := range c.Targets {
		read("snmp.targets[%d].community", i, &c.Targets[i].Community, &c.Targets[i].CommunityFile)
	}
	return err
}

const defaultNotificationRate, maxNotificationRate = 100, 10000

func (cfg Config) resolveSNMP(s *setup) error {
	c := cfg.SNMP
	admits := len(c.Communities)+len(c.Users) > 0
	if c.Listen == "" && !admits && len(c.Targets) == 0 {
		return nil
	}
	if _, err := ofnet.Host(c.Listen, true); err != nil {
		return yamlfile.Errorf("snmp.listen", "%w", err)
	}
	if !admits {
		return yamlfile.Errorf("snmp.listen", "nobody could ask, since there is no default community; add snmp.communities or snmp.users")
	}
	s.snmp = &snmp.Config{NotificationRate: *cmp.Or(c.NotificationRate, new(defaultNotificationRate))}
	if n := s.snmp.NotificationRate; n < 1 || n > maxNotificationRate {
		return yamlfile.Errorf("snmp.notification_rate", "%d is not from 1 to %d a second", n, maxNotificationRate)
	}
	for _, step := range []func(*setup) error{cfg.resolveSNMPSystem, c.resolveEngine, c.resolveAccess, cfg.resolveSNMPNeeds} {
		if err := step(s); err != nil {
			return err
		}
	}
	return nil
}

func (cfg Config) resolveSNMPSystem(s *setup) error {
	c, dialect := cfg.SNMP, s.fabric.Device.Dialect().String()
	for _, f := range []struct{ key, text string }{
		{"snmp.description", c.Description}, {"snmp.contact", c.Contact}, {"snmp.location", c.Location},
	} {
		if len(f.text) > mib.MaxText || strings.ContainsFunc(f.text, func(r rune) bool { return r < ' ' || r > '~' }) {
			return yamlfile.Errorf(f.key, "SNMP carries only one line of up to %d printable ASCII characters", mib.MaxText)
		}
	}
	s.snmp.System = snmp.System{
		Description: cmp.Or(c.Description, fmt.Sprintf("roadmd %s for %s", cli.Version(), dialect)),
		Contact:     c.Contact, Name: cmp.Or(cfg.Node.Name, cfg.Device.TID), Location: c.Location,
		Dialect: dialect, DatapathID: uint64(cfg.Node.DatapathID), ReadOnly: cfg.ReadOnly,
	}
	return nil
}

func (c SNMPConfig) resolveEngine(s *setup) error {
	if c.EngineID == "" {
		return nil
	}
	id, err := hex.DecodeString(strings.TrimPrefix(strings.ToLower(c.EngineID), "0x"))
	if err != nil || len(id) < responder.MinEngineID || len(id) > responder.MaxEngineID {
		return yamlfile.Errorf("snmp.engine_id", `%q is not %d to %d octets in hexadecimal, like "80007ed9044f4e5332"`,
			c.EngineID, responder.MinEngineID, responder.MaxEngineID)
	}
	s.snmp.Access.EngineID = id
	return nil
}

func (c SNMPConfig) resolveAccess(s *setup) error {
	a := &s.snmp.Access
	for i, given := range c.Communities {
		community, err := given.resolve(fmt.Sprintf("snmp.communities[%d]", i), c.Communities[:i])
		if err != nil {
			return err
		}
		a.Communities = append(a.Communities, community)
	}
	for i, given := range c.Users {
		user, err := given.resolve(fmt.Sprintf("snmp.users[%d]", i), c.Users[:i])
		if err != nil {
			return err
		}
		a.Users = append(a.Users, user)
	}
	for i, t := range c.Targets {
		if err := t.check(fmt.Sprintf("snmp.targets[%d]", i), c.Users); err != nil {
			return err
		}
		a.Targets = append(a.Targets, responder.Target{Addr: t.Address, Community: t.Community, User: t.User, Inform: t.Inform})
	}
	return nil
}

// resolveSNMPNeeds checks what SNMP asks of the rest of the config.
func (cfg Config) resolveSNMPNeeds(s *setup) error {
	a := s.snmp.Access
	if len(a.Users) > 0 && cfg.StateDir == "" {
		return yamlfile.Errorf("state_dir", "missing; snmp.users need it to count the agent's starts, or a recorded request could be replayed")
	}
	writes := slices.ContainsFunc(a.Communities, func(c responder.Community) bool { return c.Write }) ||
		slices.ContainsFunc(a.Users, func(u responder.User) bool { return u.Write })
	if writes && !cfg.ReadOnly && cfg.Node.DatapathID == 0 {
		return yamlfile.Errorf("node.datapath_id",
			`missing; SNMP write access needs it, even without OpenFlow, to mark this agent's circuits; give each agent its own, like "0000000000000001"`)
	}
	return nil
}

var (
	snmpWrites = map[string]bool{"read": false, "write": true}
	snmpAuths  = map[string]gosnmp.SnmpV3AuthProtocol{
		"sha224": gosnmp.SHA224, "sha256": gosnmp.SHA256, "sha384": gosnmp.SHA384, "sha512": gosnmp.SHA512,
	}
	snmpCiphers = map[string]gosnmp.SnmpV3PrivProtocol{
		"none": gosnmp.NoPriv, "aes": gosnmp.AES, "aes192": gosnmp.AES192, "aes256": gosnmp.AES256,
	}
)

func choose[T any](key, word string, choices map[string]T) (T, error) {
	choice, ok := choices[strings.ToLower(word)]
	if ok {
		return choice, nil
	}
	problem := fmt.Sprintf("%q is unknown", word)
	if word == "" {
		problem = "missing"
	}
	return choice, yamlfile.Errorf(key, "%s; use one of %s", problem, strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
}

// checkLength does not quote text, which may be a secret.
func checkLength(key, text string, least, most int) error {
	if text == "" {
		return yamlfile.Errorf(key, "missing (a value that starts with # needs quotes)")
	}
	if len(text) < least || len(text) > most {
		return yamlfile.Errorf(key, "it must have %d to %d bytes", least, most)
	}
	return nil
}

func (c SNMPCommunity) resolve(key string, earlier []SNMPCommunity) (responder.Community, error) {
	if j := slices.IndexFunc(earlier, func(o SNMPCommunity) bool { return o.Name == c.Name }); j >= 0 {
		return responder.Community{}, yamlfile.Errorf(key+".name", "the same as that of snmp.communities[%d]", j)
	}
	write, err := choose(key+".access", cmp.Or(c.Access, "read"), snmpWrites)
	return responder.Community{Secret: c.Name, Write: write}, cmp.Or(checkLength(key+".name", c.Name, 1, responder.MaxCommunity), err)
}

func (u SNMPUser) resolve(key string, earlier []SNMPUser) (responder.User, error) {
	if j := slices.IndexFunc(earlier, func(o SNMPUser) bool { return o.Name == u.Name }); j >= 0 {
		return responder.User{}, yamlfile.Errorf(key+".name", "the same as that of snmp.users[%d]", j)
	}
	write, accessErr := choose(key+".access", cmp.Or(u.Access, "read"), snmpWrites)
	auth, authErr := choose(key+".auth", u.Auth, snmpAuths)
	cipher, cipherErr := choose(key+".privacy", cmp.Or(u.Privacy, "aes"), snmpCiphers)
	var privacyErr error
	if cipher != gosnmp.NoPriv {
		privacyErr = checkLength(key+".privacy_password", u.PrivacyPassword, responder.MinPassphrase, maxSecretFile)
	} else if u.PrivacyPassword != "" {
		privacyErr = yamlfile.Errorf(key+".privacy", "none would leave privacy_password unused; choose a cipher, or remove the password")
	}
	user := responder.User{
		Name: u.Name, Write: write, Auth: auth, AuthPassphrase: u.AuthPassword, Priv: cipher, PrivPassphrase: u.PrivacyPassword,
	}
	return user, cmp.Or(checkLength(key+".name", u.Name, 1, responder.MaxUserName), accessErr, authErr,
		checkLength(key+".auth_password", u.AuthPassword, responder.MinPassphrase, maxSecretFile), cipherErr, privacyErr)
}

func (t SNMPTarget) check(key string, users []SNMPUser) error {
	if _, err := ofnet.Host(t.Address, false); err != nil {
		return yamlfile.Errorf(key+".address", "%w", err)
	}
	switch {
	case (t.Community == "") == (t.User == ""):
		return yamlfile.Errorf(key, "give either a community, for SNMPv2c, or a user, for SNMPv3")
	case t.User == "":
		return checkLength(key+".community", t.Community, 1, responder.MaxCommunity)
	case !slices.ContainsFunc(users, func(u SNMPUser) bool { return u.Name == t.User }):
		return yamlfile.Errorf(key+".user", "%q is not among snmp.users", t.User)
	}
	return nil
}
