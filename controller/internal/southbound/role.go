package southbound

import (
	"errors"
	"fmt"

	"github.com/roadmd/roadmd/internal/openflow"
)

// ErrNoRoles is the answer of an agent that cannot tell one controller from
// another, as none can in OpenFlow 1.0.
var ErrNoRoles = errors.New("the agent has no controller roles")

// Lead makes this connection the agent's master (OpenFlow 1.3, 6.3.5). From then
// on the agent refuses the changes of the last master, even those that it has
// queued, and every claim with an earlier term.
func (s *Switch) Lead(term uint64) error {
	if s.version == openflow.V10 {
		return ErrNoRoles
	}
	_, err := s.ask(&openflow.RoleRequest{Role: openflow.RoleMaster, Generation: term})
	switch {
	case errors.Is(err, openflow.ErrRoleUnsupported), errors.Is(err, openflow.ErrBadType):
		return ErrNoRoles
	case errors.Is(err, openflow.ErrRoleStale):
		return fmt.Errorf("the agent has had a leader later than term %d (if the store was replaced, restart the agent): %w", term, err)
	case err != nil:
		return fmt.Errorf("asking to be master: %w", err)
	}
	// The last master may have changed the table since Accept read it.
	return s.readTable()
}
