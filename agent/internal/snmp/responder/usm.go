package responder

import (
	"crypto/hmac"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gosnmp/gosnmp"
)

// timeWindow is how many seconds a message's clock may differ from ours (RFC 3414, 2.2.3).
const timeWindow = 150

// An engine is the authoritative side of the user-based security model (RFC 3414).
type engine struct {
	id     string
	boots  uint32
	booted time.Time
	users  map[string]*user
	salt   atomic.Uint64
}

// A user has its keys, localized to the engine.
type user struct {
	User
	authKey, privKey []byte
}

func newEngine(cfg Config) (*engine, error) {
	e := &engine{id: string(cfg.EngineID), boots: cfg.Boots, booted: time.Now(), users: map[string]*user{}}
	var seed [8]byte
	_, _ = rand.Read(seed[:]) // It never fails.
	e.salt.Store(binary.BigEndian.Uint64(seed[:]))
	for _, u := range cfg.Users {
		p := u.parameters()
		p.AuthoritativeEngineID = e.id
		if err := p.InitSecurityKeys(); err != nil {
			return nil, fmt.Errorf("making the keys of user %s: %w", u.Name, err)
		}
		e.users[u.Name] = &user{u, p.SecretKey, p.PrivacyKey}
	}
	return e, nil
}

// parameters returns u's credentials, bound to no engine.
func (u User) parameters() *gosnmp.UsmSecurityParameters {
	return &gosnmp.UsmSecurityParameters{
		UserName:               u.Name,
		AuthenticationProtocol: u.Auth, AuthenticationPassphrase: u.AuthPassphrase,
		PrivacyProtocol: max(u.Priv, gosnmp.NoPriv), PrivacyPassphrase: u.PrivPassphrase,
	}
}

func (e *engine) time() int { return int(time.Since(e.booted) / time.Second) }

// parameters returns those of one message, with a salt of its own. u may be nil.
func (e *engine) parameters(u *user) *gosnmp.UsmSecurityParameters {
	p := &gosnmp.UsmSecurityParameters{}
	if u != nil {
		p = u.parameters()
		p.SecretKey, p.PrivacyKey = u.authKey, u.privKey
		p.PrivacyParameters = binary.BigEndian.AppendUint64(nil, e.salt.Add(1))
	}
	p.AuthoritativeEngineID, p.AuthoritativeEngineBoots, p.AuthoritativeEngineTime = e.id, e.boots, uint32(e.time())
	return p
}

// authenticate takes steps 3 to 7 of RFC 3414, 3.2.
func (e *engine) authenticate(req *request, datagram []byte) counter {
	if req.engineID != e.id {
		return unknownEngines
	}
	if req.user = e.users[req.userName]; req.user == nil {
		return unknownUsers
	}
	switch {
	case req.level() > req.user.level():
		return unsupportedLevels
	case req.level() == gosnmp.NoAuthNoPriv:
		return admitted // Only to be told that its level is too low.
	case !req.user.signed(datagram, req.digest):
		return wrongDigests
	case req.boots != int(e.boots) || max(req.time-e.time(), e.time()-req.time) > timeWindow:
		return notInTimeWindows
	}
	return admitted
}

// signed checks digest, which is a part of datagram (RFC 7860, 4.2.2).
func (u *user) signed(datagram, digest []byte) bool {
	claimed := slices.Clone(digest)
	clear(digest)
	mac := hmac.New(u.Auth.HashType().New, u.authKey)
	mac.Write(datagram)
	copy(digest, claimed)
	return hmac.Equal(claimed, mac.Sum(nil)[:digestSizes[u.Auth]])
}
