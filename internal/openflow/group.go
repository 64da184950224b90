package openflow

// Groups exist only in 1.3. A ROADM has none, so the lists in these messages stay
// raw: it need only refuse a change and answer with nothing.

// Reserved group ids.
const (
	GroupAll uint32 = 0xfffffffc
	GroupAny uint32 = 0xffffffff
)

// A ModCommand says what a [GroupMod] or [MeterMod] does.
type ModCommand uint16

// The commands.
const (
	ModAdd ModCommand = iota
	ModModify
	ModDelete
)

func (c ModCommand) String() string { return nameOf(c, "add", "modify", "delete") }

// A GroupMod adds, changes or deletes a group (7.3.4.2).
type GroupMod struct {
	Command ModCommand
	Type    uint8
	Group   uint32
	Buckets []byte
}

func (m *GroupMod) body(w *wire) {
	w.u16((*uint16)(&m.Command))
	w.u8(&m.Type)
	w.pad(1)
	w.u32(&m.Group)
	w.rest(&m.Buckets)
}

// A GroupStatsRequest asks for the counters of a group, or of [GroupAll] (7.3.5.9).
type GroupStatsRequest struct{ Group uint32 }

func (m *GroupStatsRequest) body(w *wire) {
	w.u32(&m.Group)
	w.pad(4)
}

// A GroupStatsReply answers a [GroupStatsRequest].
type GroupStatsReply struct{ Groups []byte }

func (m *GroupStatsReply) body(w *wire) { w.rest(&m.Groups) }

// A GroupDescRequest asks for every group (7.3.5.10).
type GroupDescRequest struct{}

func (*GroupDescRequest) body(*wire) {}

// A GroupDescReply answers a [GroupDescRequest].
type GroupDescReply struct{ Groups []byte }

func (m *GroupDescReply) body(w *wire) { w.rest(&m.Groups) }

// A GroupFeaturesRequest asks what groups can do (7.3.5.11).
type GroupFeaturesRequest struct{}

func (*GroupFeaturesRequest) body(*wire) {}

// A GroupFeaturesReply answers a [GroupFeaturesRequest]. Zero means no groups.
type GroupFeaturesReply struct {
	Types, Capabilities uint32
	MaxGroups, Actions  [4]uint32 // by group type
}

func (m *GroupFeaturesReply) body(w *wire) {
	w.u32(&m.Types)
	w.u32(&m.Capabilities)
	for i := range m.MaxGroups {
		w.u32(&m.MaxGroups[i])
	}
	for i := range m.Actions {
		w.u32(&m.Actions[i])
	}
}
