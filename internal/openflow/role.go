package openflow

// A Role is what a controller may do when a switch has several (6.3.5).
type Role uint32

// The roles. RoleNoChange only asks for the current one.
const (
	RoleNoChange Role = iota
	RoleEqual
	RoleMaster
	RoleSlave
)

func (r Role) String() string { return nameOf(r, "no-change", "equal", "master", "slave") }

// A RoleRequest changes the sender's role (7.3.9). 1.3 only.
type RoleRequest struct {
	Role       Role
	Generation uint64
}

func (m *RoleRequest) body(w *wire) {
	w.u32((*uint32)(&m.Role))
	w.pad(4)
	w.u64(&m.Generation)
	if m.Role > RoleSlave {
		w.fail(ErrBadRole, "unknown role %d", m.Role)
	}
}

// A RoleReply answers a [RoleRequest].
type RoleReply RoleRequest

func (m *RoleReply) body(w *wire) { (*RoleRequest)(m).body(w) }

// An AsyncFilter says which unsolicited messages a controller wants. Each field
// has the bit 1<<reason set for every reason that passes.
type AsyncFilter struct {
	PacketIn, PortStatus, FlowRemoved uint32
}

// A SetAsync sets the filters of one connection (7.3.10). 1.3 only.
type SetAsync struct {
	Master AsyncFilter // also for the equal role
	Slave  AsyncFilter
}

func (m *SetAsync) body(w *wire) {
	w.u32(&m.Master.PacketIn)
	w.u32(&m.Slave.PacketIn)
	w.u32(&m.Master.PortStatus)
	w.u32(&m.Slave.PortStatus)
	w.u32(&m.Master.FlowRemoved)
	w.u32(&m.Slave.FlowRemoved)
}

// A GetAsyncRequest asks for the filters of this connection (7.3.10). 1.3 only.
type GetAsyncRequest struct{}

func (*GetAsyncRequest) body(*wire) {}

// A GetAsyncReply answers a [GetAsyncRequest].
type GetAsyncReply SetAsync

func (m *GetAsyncReply) body(w *wire) { (*SetAsync)(m).body(w) }
