package ofswitch

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
)

// A flow is a circuit as one connection sees it.
type flow struct {
	circuit *fabric.Circuit
	record
	rule
	// adopted is set if nothing is on record but the cross-connect.
	adopted bool
	// readOnly is set if another profile made it.
	readOnly bool
}

// A record is what a controller said of a flow beside its rule. The note of a
// circuit is this, big-endian, and then the rule as it ends a 1.3 FLOW_MOD.
// Notes are stored, so that layout must stay readable.
type record struct {
	Cookie      uint64
	Priority    uint16
	HardTimeout uint16
	Flags       openflow.FlowFlags
}

// maxRule bounds the bytes of a rule, which can repeat an action without end. It
// is kept with each circuit, and must fit in a reply.
const maxRule = 1024

func note(rec record, r rule) ([]byte, error) {
	head, err := binary.Append(nil, binary.BigEndian, rec)
	if err != nil {
		return nil, err
	}
	tail, err := openflow.MarshalRule(r.match, r.instructions)
	if len(tail) > maxRule {
		return nil, fmt.Errorf("%w: the match and instructions take %d bytes, and the limit is %d", openflow.ErrTableFull, len(tail), maxRule)
	}
	return append(head, tail...), err
}

func parseNote(b []byte) (rec record, r rule, err error) {
	n, err := binary.Decode(b, binary.BigEndian, &rec)
	if err == nil {
		r.match, r.instructions, err = openflow.ParseRule(b[n:])
	}
	return rec, r, err
}

// flowOf reads a circuit's note. If it has none, the rule is left to the profile.
func flowOf(circuit *fabric.Circuit) flow {
	if rec, r, err := parseNote(circuit.Note); err == nil {
		return flow{circuit: circuit, record: rec, rule: r}
	}
	rec := record{Priority: openflow.DefaultPriority, Flags: openflow.FlagSendFlowRemoved}
	return flow{circuit: circuit, record: rec, adopted: true}
}

// A selector picks flows for a modify, a delete or statistics (6.4).
type selector struct {
	match              openflow.Match
	strict             bool
	priority           uint16
	cookie, cookieMask uint64
	outPort, outGroup  uint32
}

// admits checks all but the match, which is the profile's to compare.
func (s selector) admits(f flow) bool {
	if s.outGroup != openflow.GroupAny {
		return false
	}
	if out, _, _ := outputOf(f.instructions); s.outPort != openflow.PortAny && s.outPort != out {
		return false
	}
	cookie := (f.Cookie^s.cookie)&s.cookieMask == 0
	if s.strict {
		// The priority and cookie of an adopted flow are lost, not different. Its
		// controller must not be told that it is deleted while it stays lit.
		return f.adopted || cookie && s.priority == f.Priority
	}
	return cookie
}

// flows returns the flows that s picks.
func (c *conn) flows(st *fabric.State, s selector) []flow {
	return c.pick(c.candidates(st, s.match), s)
}

func (c *conn) pick(candidates []*fabric.Circuit, s selector) (flows []flow) {
	flows = make([]flow, 0, len(candidates))
	for _, circuit := range candidates {
		for _, f := range c.profile.flows(circuit) {
			if s.admits(f) && c.profile.matches(s.match, f, s.strict) {
				flows = append(flows, f)
			}
		}
	}
	return flows
}

// inputs returns where the flows that m can pick take their light from, or nil if
// that could be anywhere.
func (c *conn) inputs(m openflow.Match) []fabric.Input {
	in, ok := m.InPort()
	if !ok {
		return nil
	}
	// A port's place never changes, so this needs no lock.
	if p, ok := c.ports.get(in); ok {
		return []fabric.Input{{Port: p.physical, Slice: p.slice}}
	}
	return []fabric.Input{}
}

// candidates spares a match with in_port a search of the whole table.
func (c *conn) candidates(st *fabric.State, m openflow.Match) (circuits []*fabric.Circuit) {
	inputs := c.inputs(m)
	if inputs == nil {
		return st.Circuits()
	}
	for _, in := range inputs {
		for h := range st.Holders(in.Port, false, in.Slice) {
			if h.Circuit != nil {
				circuits = append(circuits, h.Circuit)
			}
		}
	}
	return circuits
}

// flowStats reports zero packets and bytes, which is how many a ROADM has seen.
func (c *conn) flowStats(st *fabric.State, m *openflow.FlowStatsRequest) ([]openflow.FlowStats, error) {
	if m.Table != 0 && m.Table != openflow.TableAll {
		return nil, openflow.ErrRequestBadTableID
	}
	if !st.Known() {
		return nil, fmt.Errorf("%w: the device's circuits have not been read yet", openflow.ErrRequestDenied)
	}
	flows := c.flows(st, selector{
		match: m.Match, cookie: m.Cookie, cookieMask: m.CookieMask, outPort: m.OutPort, outGroup: m.OutGroup,
	})
	stats := make([]openflow.FlowStats, 0, len(flows))
	for _, f := range flows {
		if f, shown := c.profile.present(f); shown {
			stats = append(stats, openflow.FlowStats{
				Cookie: f.Cookie, Priority: f.Priority, Duration: f.age(), HardTimeout: f.HardTimeout,
				Flags: f.Flags, Match: f.match, Instructions: f.instructions,
			})
		}
	}
	return stats, nil
}

func (f flow) age() time.Duration { return max(0, time.Since(f.circuit.Created)) }

// announceRemoval sends FLOW_REMOVED if the flow asked for it. A flow that has
// vanished is announced regardless, since no controller could know of that.
func (c *conn) announceRemoval(r fabric.Removal) {
	reason := openflow.RemovedDelete
	if r.Reason == fabric.Expired {
		reason = openflow.RemovedHardTimeout
	}
	if r.Reason == fabric.Replaced || c.filter().FlowRemoved&(1<<reason) == 0 {
		return
	}
	for _, f := range c.profile.flows(r.Circuit) {
		f, shown := c.profile.present(f)
		if shown && (f.Flags&openflow.FlagSendFlowRemoved != 0 || r.Reason == fabric.Vanished) {
			c.send(0, &openflow.FlowRemoved{
				Reason: reason, Cookie: f.Cookie, Priority: f.Priority, Duration: f.age(),
				HardTimeout: f.HardTimeout, Match: f.match,
			})
		}
	}
}
