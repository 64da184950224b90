package ofswitch

import (
	"fmt"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/openflow"
)

// roles remembers the newest claim to be master or slave (6.3.5). It outlasts
// connections, so that a deposed controller cannot come back with an old one.
type roles struct {
	claimed    bool
	generation uint64
}

// defaultAsync is what a controller hears until it says otherwise (6.1.1).
var defaultAsync = openflow.SetAsync{
	Master: openflow.AsyncFilter{PacketIn: 0b11, PortStatus: 0b111, FlowRemoved: 0b1111},
	Slave:  openflow.AsyncFilter{PortStatus: 0b111},
}

func (c *conn) requestRole(xid uint32, m *openflow.RoleRequest) error {
	c.sw.mu.Lock()
	defer c.sw.mu.Unlock()
	r := &c.sw.roles
	switch m.Role {
	case openflow.RoleNoChange:
	case openflow.RoleEqual:
		c.setRole(m.Role)
	case openflow.RoleMaster, openflow.RoleSlave:
		// The difference is signed, so that generations may wrap.
		if r.claimed && int64(m.Generation-r.generation) < 0 {
			return fmt.Errorf("%w: generation %d is before %d", openflow.ErrRoleStale, m.Generation, r.generation)
		}
		*r = roles{claimed: true, generation: m.Generation}
		for other := range c.sw.conns {
			if m.Role == openflow.RoleMaster && other != c && other.role == openflow.RoleMaster {
				other.setRole(openflow.RoleSlave)
			}
		}
		c.setRole(m.Role)
	default:
		return openflow.ErrBadRole
	}
	reply := &openflow.RoleReply{Role: c.role, Generation: r.generation}
	if !r.claimed {
		reply.Generation = ^uint64(0)
	}
	c.send(xid, reply)
	return nil
}

func (c *conn) setRole(r openflow.Role) {
	if c.role != r {
		c.log.Info("controller changed role", zap.Stringer("role", r))
	}
	if c.role = r; r == openflow.RoleSlave {
		c.stopTones()
	}
}

func (c *conn) handleAsync(xid uint32, m openflow.Message) {
	c.sw.mu.Lock()
	defer c.sw.mu.Unlock()
	if set, ok := m.(*openflow.SetAsync); ok {
		c.async = *set
	} else {
		c.send(xid, (*openflow.GetAsyncReply)(&c.async))
	}
}

// filter returns the news that the controller wants. The caller holds sw.mu.
func (c *conn) filter() openflow.AsyncFilter {
	if c.role == openflow.RoleSlave {
		return c.async.Slave
	}
	return c.async.Master
}

func (c *conn) mayWrite() error {
	c.sw.mu.Lock()
	defer c.sw.mu.Unlock()
	if c.role == openflow.RoleSlave {
		return openflow.ErrIsSlave
	}
	return nil
}

// stillMayWrite stops the queued changes of a master that has been deposed. Its
// error is one that every controller takes as failure.
func (c *conn) stillMayWrite() error {
	if c.mayWrite() != nil {
		return fmt.Errorf("%w: the controller became a slave while this waited", openflow.ErrFlowModDenied)
	}
	return nil
}
