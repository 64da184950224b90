package tl1

import (
	"fmt"
	"strings"
)

// A gateway node relays a command to the node that its TID names, so one
// connection can carry the messages of many nodes, whose AIDs are alike. Only the
// SID in a message's header tells them apart.

// tid returns the node that the command names, or "" for the connected one.
func (c Command) tid() string {
	_, rest, _ := strings.Cut(c.shown, ":")
	end := ":"
	if quoted, ok := strings.CutPrefix(rest, `"`); ok {
		rest, end = quoted, `"`
	}
	tid, _, _ := strings.Cut(rest, end)
	return strings.TrimSpace(tid)
}

// foreign reports whether m says that it is from a node other than tid.
func (m Message) foreign(tid string) bool {
	return tid != "" && m.SID != "" && !strings.EqualFold(m.SID, tid)
}

// concernsUs reports whether an autonomous message is from the node logged in to.
func (s *session) concernsUs(m Message) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	// Before the login is sent, it can only be left over from somebody else's.
	return (s.used.Load() || s.client.cfg.Login == nil) && !m.foreign(s.node)
}

// refuseForeign reports whether m came from a node that the command did not name,
// and if so fails the command. Even a gateway's DENY leaves the outcome unknown: it
// may have tired of waiting for the node. The caller holds s.mu.
func (s *session) refuseForeign(ctag string, m Message) bool {
	c := s.pending[ctag]
	tid := c.cmd.tid()
	// Whoever refuses a password may be counting the tries, so that stays a refusal.
	if !m.foreign(tid) || c.cmd.secrets != nil && m.Code == "DENY" {
		return false
	}
	err := fmt.Errorf("%s answered in place of %s: %s", oneLine(m.SID), tid, m.Reason())
	if c.keepAlive {
		s.end(err)
	}
	s.suspect = true
	s.giveUp(ctag, err)
	return true
}
