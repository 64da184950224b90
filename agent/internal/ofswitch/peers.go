package ofswitch

import (
	"cmp"
	"slices"

	"github.com/roadmd/roadmd/internal/openflow"
)

// A Peer is a controller that has said HELLO.
type Peer struct {
	Address string
	// Dialled is set if the agent made the connection.
	Dialled bool
	Profile Profile
	Version openflow.Version
	Role    openflow.Role
}

// Peers returns the connected controllers, by address.
func (s *Switch) Peers() []Peer {
	s.mu.Lock()
	defer s.mu.Unlock()
	var peers []Peer
	for c := range s.conns {
		peers = append(peers, Peer{c.peer, c.origin == c.peer, c.profile.name(), c.version, c.role})
	}
	slices.SortFunc(peers, func(a, b Peer) int { return cmp.Compare(a.Address, b.Address) })
	return peers
}
