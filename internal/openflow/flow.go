package openflow

import (
	"errors"
	"fmt"
	"time"
)

// DefaultPriority is the priority that controllers give a flow when none is asked for.
const DefaultPriority uint16 = 0x8000

// A FlowCommand says what a [FlowMod] does.
type FlowCommand uint8

// The commands. Parse refuses any other with [ErrBadCommand].
const (
	FlowAdd FlowCommand = iota
	FlowModify
	FlowModifyStrict
	FlowDelete
	FlowDeleteStrict
)

func (c FlowCommand) String() string {
	return nameOf(c, "add", "modify", "modify-strict", "delete", "delete-strict")
}

func (c FlowCommand) deletes() bool { return c == FlowDelete || c == FlowDeleteStrict }

func (c *FlowCommand) layout(w *wire) {
	n := uint16(*c)
	if w.v == V10 {
		w.u16(&n)
	} else {
		w.u8((*uint8)(c))
		n = uint16(*c)
	}
	if n > uint16(FlowDeleteStrict) {
		w.fail(ErrBadCommand, "unknown command %d", n)
	}
	set(w, c, FlowCommand(n))
}

// FlowFlags are the options of a flow. Unknown bits survive, so that a switch can
// refuse them.
type FlowFlags uint32

// The flags.
const (
	FlagSendFlowRemoved FlowFlags = 1 << 0
	FlagCheckOverlap    FlowFlags = 1 << 1
	FlagResetCounts     FlowFlags = 1 << 2  // 1.3 only
	FlagNoPacketCounts  FlowFlags = 1 << 3  // 1.3 only
	FlagNoByteCounts    FlowFlags = 1 << 4  // 1.3 only
	FlagEmergency       FlowFlags = 1 << 18 // 1.0 only
)

func (f *FlowFlags) layout(w *wire) {
	// The versions agree on two bits. The other bits of 1.0 are kept 16 places up.
	const common = FlagSendFlowRemoved | FlagCheckOverlap
	shift := 0
	if w.v == V10 {
		shift = 16
	}
	n := uint16(*f&common | *f>>shift&^common)
	w.u16(&n)
	set(w, f, FlowFlags(n)&common|FlowFlags(n)&^common<<shift)
}

// A FlowMod adds, changes or deletes flows (7.3.4.1). Zero is not "none" for
// BufferID, OutPort or OutGroup, so start from [NewFlowMod].
type FlowMod struct {
	Command FlowCommand
	Table   uint8 // 1.0 parses as 0
	Cookie  uint64
	// CookieMask selects the flows to modify or delete. 1.0 parses as 0.
	CookieMask uint64
	Priority   uint16
	// IdleTimeout and HardTimeout are in seconds; 0 is never.
	IdleTimeout, HardTimeout uint16
	BufferID                 uint32
	// OutPort and OutGroup select the flows to delete. 1.0 parses as GroupAny.
	OutPort, OutGroup uint32
	Flags             FlowFlags
	Match             Match
	// Instructions parse from 1.0 as one ApplyActions, or none without actions.
	Instructions []Instruction
}

// NewFlowMod returns a FlowMod for table 0, with no buffer and no filter, that
// applies the given actions.
func NewFlowMod(command FlowCommand, priority uint16, match Match, actions ...Action) *FlowMod {
	return &FlowMod{
		Command: command, Priority: priority, Match: match, Instructions: Apply(actions...),
		BufferID: NoBuffer, OutPort: PortAny, OutGroup: GroupAny,
	}
}

func (m *FlowMod) body(w *wire) {
	if w.v == V10 {
		set(w, &m.OutGroup, GroupAny)
		m.check10(w)
		m.Match.layout(w)
		w.u64(&m.Cookie)
	} else {
		w.u64(&m.Cookie)
		w.u64(&m.CookieMask)
		w.u8(&m.Table)
	}
	m.Command.layout(w)
	w.u16(&m.IdleTimeout)
	w.u16(&m.HardTimeout)
	w.u16(&m.Priority)
	w.u32(&m.BufferID)
	w.port(&m.OutPort)
	if w.v == V10 {
		m.Flags.layout(w)
	} else {
		w.u32(&m.OutGroup)
		m.Flags.layout(w)
		w.pad(2)
		m.Match.layout(w)
	}
	w.instructions(&m.Instructions)
}

// check10 refuses a FlowMod that would touch other flows in 1.0 than in 1.3.
func (m *FlowMod) check10(w *wire) {
	switch {
	case m.Table != 0 && m.Table != TableAll:
		w.lacks("table %d", m.Table)
	case m.CookieMask != 0 && m.Command != FlowAdd:
		w.lacks("a cookie mask")
	case m.OutGroup != GroupAny && m.Command.deletes():
		w.lacks("an out group")
	}
}

// A RemovedReason says why a flow is gone.
type RemovedReason uint8

// The reasons.
const (
	RemovedIdleTimeout RemovedReason = iota
	RemovedHardTimeout
	RemovedDelete
	RemovedGroupDelete
)

func (r RemovedReason) String() string {
	return nameOf(r, "idle-timeout", "hard-timeout", "delete", "group-delete")
}

// A FlowRemoved reports the end of a flow that had [FlagSendFlowRemoved] (7.4.2).
type FlowRemoved struct {
	Reason         RemovedReason
	Table          uint8 // 1.3 only
	Cookie         uint64
	Priority       uint16
	Duration       time.Duration
	IdleTimeout    uint16
	HardTimeout    uint16 // 1.3 only
	Packets, Bytes uint64
	Match          Match
}

func (m *FlowRemoved) body(w *wire) {
	if w.v == V10 {
		m.Match.layout(w)
	}
	w.u64(&m.Cookie)
	w.u16(&m.Priority)
	w.u8((*uint8)(&m.Reason))
	if w.v == V10 {
		w.pad(1)
		w.duration(&m.Duration)
		w.u16(&m.IdleTimeout)
		w.pad(2)
	} else {
		w.u8(&m.Table)
		w.duration(&m.Duration)
		w.u16(&m.IdleTimeout)
		w.u16(&m.HardTimeout)
	}
	w.u64(&m.Packets)
	w.u64(&m.Bytes)
	if w.v != V10 {
		m.Match.layout(w)
	}
}

// A FlowStatsRequest asks for the flows that pass all its filters (7.3.5.2). Zero
// is not "any" for Table, OutPort or OutGroup, so start from [AllFlows].
type FlowStatsRequest struct {
	Table              uint8
	OutPort            uint32
	OutGroup           uint32 // 1.0 parses as GroupAny
	Cookie, CookieMask uint64 // 1.0 parses as 0
	Match              Match
}

// AllFlows returns a request that filters nothing out.
func AllFlows() *FlowStatsRequest {
	return &FlowStatsRequest{Table: TableAll, OutPort: PortAny, OutGroup: GroupAny}
}

func (m *FlowStatsRequest) body(w *wire) {
	if w.v == V10 {
		set(w, &m.OutGroup, GroupAny)
		if m.CookieMask != 0 || m.OutGroup != GroupAny {
			w.lacks("a cookie mask or an out group")
		}
		m.Match.layout(w)
		w.u8(&m.Table)
		w.pad(1)
		w.port(&m.OutPort)
		return
	}
	w.u8(&m.Table)
	w.pad(3)
	w.port(&m.OutPort)
	w.u32(&m.OutGroup)
	w.pad(4)
	w.u64(&m.Cookie)
	w.u64(&m.CookieMask)
	m.Match.layout(w)
}

// A FlowStatsReply answers a [FlowStatsRequest].
type FlowStatsReply struct{ Flows []FlowStats }

func (m *FlowStatsReply) body(w *wire) { entries(w, &m.Flows, (*FlowStats).layout) }

// FlowStats describe one flow.
type FlowStats struct {
	Table                    uint8
	Cookie                   uint64
	Priority                 uint16
	Duration                 time.Duration
	IdleTimeout, HardTimeout uint16
	Flags                    FlowFlags // 1.3 only
	Packets, Bytes           uint64
	Match                    Match
	Instructions             []Instruction
}

func (s *FlowStats) layout(w *wire) {
	w.sized(w.pos, ErrBadLen, func() {
		w.u8(&s.Table)
		w.pad(1)
		if w.v == V10 {
			s.Match.layout(w)
		}
		w.duration(&s.Duration)
		w.u16(&s.Priority)
		w.u16(&s.IdleTimeout)
		w.u16(&s.HardTimeout)
		if w.v == V10 {
			w.pad(6)
		} else {
			s.Flags.layout(w)
			w.pad(4)
		}
		w.u64(&s.Cookie)
		w.u64(&s.Packets)
		w.u64(&s.Bytes)
		if w.v != V10 {
			s.Match.layout(w)
		}
		w.instructions(&s.Instructions)
	})
}

// An AggregateStatsRequest asks for totals over the flows that pass its filters (7.3.5.3).
type AggregateStatsRequest FlowStatsRequest

func (m *AggregateStatsRequest) body(w *wire) { (*FlowStatsRequest)(m).body(w) }

// An AggregateStatsReply answers an [AggregateStatsRequest].
type AggregateStatsReply struct {
	Packets, Bytes uint64
	Flows          uint32
}

func (m *AggregateStatsReply) body(w *wire) {
	w.u64(&m.Packets)
	w.u64(&m.Bytes)
	w.u32(&m.Flows)
	w.pad(4)
}

// MarshalRule encodes a match and its instructions for storage, as they end a
// 1.3 FLOW_MOD. The limit is [MaxFrameLen] bytes.
func MarshalRule(match Match, instructions []Instruction) ([]byte, error) {
	w := &wire{v: V13}
	if err := w.rule(&match, &instructions); err != nil {
		return nil, fmt.Errorf("marshalling a flow's match and instructions: %w", err)
	}
	return w.b, nil
}

// ParseRule is the inverse of [MarshalRule].
func ParseRule(b []byte) (match Match, instructions []Instruction, err error) {
	if err := newParser(V13, b).rule(&match, &instructions); err != nil {
		return nil, nil, fmt.Errorf("parsing a flow's match and instructions: %w", err)
	}
	return match, instructions, nil
}

func (w *wire) rule(match *Match, instructions *[]Instruction) error {
	match.layout(w)
	w.instructions(instructions)
	if len(w.b) > MaxFrameLen {
		w.fail(ErrBadLen, "%d bytes exceed the limit of %d", len(w.b), MaxFrameLen)
	}
	if w.failure != nil {
		return errors.New(w.failure.Reason)
	}
	return nil
}
