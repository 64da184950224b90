package switchtest

import "github.com/roadmd/roadmd/internal/openflow"

// Master returns the generation of the latest master, and whether the switch has
// roles at all.
func (s *Switch) Master() (generation uint64, ok bool) {
	s.locked(func() { generation = s.generation })
	return generation, s.cfg.Version != openflow.V10
}

// SetMaster acts as if a controller of this generation had been master.
func (s *Switch) SetMaster(generation uint64) { s.locked(func() { s.generation = generation }) }

func (c *session) role(frame openflow.Frame, m *openflow.RoleRequest) {
	if m.Generation < c.sw.generation {
		c.send(frame.XID(), openflow.NewError(openflow.ErrRoleStale, frame))
		return
	}
	c.sw.generation = m.Generation
	c.send(frame.XID(), (*openflow.RoleReply)(m))
}
