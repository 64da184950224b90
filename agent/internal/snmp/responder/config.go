package responder

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/gosnmp/gosnmp"
	"go.uber.org/zap"
)

// Config says who may ask, and who is told.
type Config struct {
	Communities []Community
	Users       []User
	Targets     []Target
	// EngineID has 5 to 32 octets and stays the same across restarts.
	EngineID []byte
	// Boots counts starts, from 1. The caller saves it before Run: were a value used
	// twice, messages recorded the first time could be replayed.
	Boots uint32
	// Started is the origin of sysUpTime in notifications. The default is now.
	Started time.Time
	Log     *zap.Logger
}

// A Community admits SNMPv2c requests.
type Community struct {
	Secret string
	Write  bool
}

// A User admits SNMPv3 requests. Its required security level is the highest that it
// has keys for: authPriv if Priv is set, and otherwise authNoPriv.
type User struct {
	Name           string
	Write          bool
	Auth           gosnmp.SnmpV3AuthProtocol // SHA224, SHA256, SHA384 or SHA512.
	AuthPassphrase string
	Priv           gosnmp.SnmpV3PrivProtocol // One of the AES variants, or none.
	PrivPassphrase string
}

// A Target receives notifications, under either a community or one of the Users.
type Target struct {
	Addr      string // host:port
	Community string
	User      string
	Inform    bool // Repeat each notification until it is acknowledged.
}

// The lengths that a Config must keep to, in octets.
const (
	MaxCommunity  = 127 // gosnmp writes its length in BER's short form.
	MaxUserName   = 32  // RFC 3414, 2.4.
	MinPassphrase = 8   // RFC 3414, 11.2.
	MinEngineID   = 5   // RFC 3411, SnmpEngineID.
	MaxEngineID   = 32
)

const maxBoots = 1<<31 - 1

// digestSizes is from RFC 7860, 4.1.
var digestSizes = map[gosnmp.SnmpV3AuthProtocol]int{
	gosnmp.SHA224: 16, gosnmp.SHA256: 24, gosnmp.SHA384: 32, gosnmp.SHA512: 48,
}

func (c Config) check() error {
	if len(c.EngineID) < MinEngineID || len(c.EngineID) > MaxEngineID {
		return fmt.Errorf("the engine ID has %d octets; want %d to %d", len(c.EngineID), MinEngineID, MaxEngineID)
	}
	if c.Boots < 1 || c.Boots >= maxBoots {
		return fmt.Errorf("the boot count is %d; want 1 to %d", c.Boots, maxBoots-1)
	}
	for i, community := range c.Communities {
		if n := len(community.Secret); n == 0 || n > MaxCommunity {
			return fmt.Errorf("communities[%d]: want 1 to %d octets", i, MaxCommunity)
		}
		if slices.ContainsFunc(c.Communities[:i], func(o Community) bool { return o.Secret == community.Secret }) {
			return fmt.Errorf("communities[%d]: is listed twice", i)
		}
	}
	for i, u := range c.Users {
		if err := u.check(c.Users[:i]); err != nil {
			return fmt.Errorf("users[%d] (%s): %w", i, u.Name, err)
		}
	}
	for i, t := range c.Targets {
		if err := t.check(c.Users); err != nil {
			return fmt.Errorf("targets[%d] (%s): %w", i, t.Addr, err)
		}
	}
	return nil
}

func (u User) check(earlier []User) error {
	private := u.level() == gosnmp.AuthPriv
	switch {
	case u.Name == "" || len(u.Name) > MaxUserName:
		return fmt.Errorf("want a name of 1 to %d octets", MaxUserName)
	case hasUser(earlier, u.Name):
		return errors.New("is listed twice")
	case digestSizes[u.Auth] == 0:
		return errors.New("authentication must be SHA-224, SHA-256, SHA-384 or SHA-512")
	case private && (u.Priv < gosnmp.AES || u.Priv > gosnmp.AES256C), !private && u.PrivPassphrase != "":
		return errors.New("privacy must be AES")
	case len(u.AuthPassphrase) < MinPassphrase, private && len(u.PrivPassphrase) < MinPassphrase:
		return fmt.Errorf("a passphrase needs at least %d octets", MinPassphrase)
	}
	return nil
}

func (u User) level() gosnmp.SnmpV3MsgFlags {
	if u.Priv > gosnmp.NoPriv {
		return gosnmp.AuthPriv
	}
	return gosnmp.AuthNoPriv
}

func (t Target) check(users []User) error {
	switch {
	case (t.Community == "") == (t.User == ""):
		return errors.New("want either a community or a user")
	case len(t.Community) > MaxCommunity:
		return fmt.Errorf("want a community of at most %d octets", MaxCommunity)
	case t.User != "" && !hasUser(users, t.User):
		return fmt.Errorf("there is no user %q", t.User)
	}
	return nil
}

func hasUser(users []User, name string) bool {
	return slices.ContainsFunc(users, func(u User) bool { return u.Name == name })
}
