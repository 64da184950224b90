package ofswitch

import (
	"fmt"
	"time"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

const knownFlags = openflow.FlagSendFlowRemoved | openflow.FlagCheckOverlap |
	openflow.FlagResetCounts | openflow.FlagNoPacketCounts | openflow.FlagNoByteCounts

// flowMod refuses at once what no ROADM could do, and queues the rest.
func (c *conn) flowMod(f openflow.Frame, m *openflow.FlowMod) error {
	deleting := m.Command == openflow.FlowDelete || m.Command == openflow.FlowDeleteStrict
	switch {
	case m.Table != 0 && (m.Table != openflow.TableAll || !deleting):
		return fmt.Errorf("%w: the only table is 0", openflow.ErrBadTableID)
	case m.Flags&openflow.FlagEmergency != 0:
		return fmt.Errorf("%w: there is no emergency table", openflow.ErrTableFull)
	case deleting:
		return c.enqueue(f, c.deletion(m))
	case m.Flags&^knownFlags != 0:
		return openflow.ErrBadFlags
	case m.BufferID != openflow.NoBuffer:
		return openflow.ErrBufferUnknown
	case m.Command != openflow.FlowAdd:
		if _, _, err := outputOf(m.Instructions); err != nil {
			return err
		}
		plan := func(st *fabric.State) (fabric.Change, error) { return c.planModify(st, m) }
		return c.enqueue(f, order{plan: plan, inputs: c.inputs(m.Match), codeOf: errorCode})
	}
	x, err := c.checkAdd(m)
	if err != nil {
		return err
	}
	plan := func(st *fabric.State) (fabric.Change, error) { return c.planAdd(st, m) }
	return c.enqueue(f, order{plan: plan, inputs: []fabric.Input{{Port: x.In, Slice: x.Slice}}, codeOf: errorCode})
}

func (c *conn) checkAdd(m *openflow.FlowMod) (optical.CrossConnect, error) {
	if m.IdleTimeout != 0 {
		return optical.CrossConnect{}, fmt.Errorf("%w: a ROADM cannot tell when a flow is idle", openflow.ErrBadTimeout)
	}
	return c.profile.crossConnect(rule{m.Match, m.Instructions})
}

// planAdd replaces the flow with the same match and priority, as the
// specification says, unless the controller asked for a check. Any other flow
// on the same light is a clash, since light takes one way only.
func (c *conn) planAdd(st *fabric.State, m *openflow.FlowMod) (change fabric.Change, err error) {
	x, err := c.checkAdd(m)
	if err != nil {
		return change, err
	}
	circuit := fabric.Circuit{
		CrossConnect: x, Owner: c.profile.name().owner(), Origin: c.origin,
		Lifetime: time.Duration(m.HardTimeout) * time.Second,
	}
	circuit.Note, err = note(record{m.Cookie, m.Priority, m.HardTimeout, m.Flags}, rule{m.Match, m.Instructions})
	change.Add = []fabric.Circuit{circuit}

	for h := range st.Holders(x.In, false, x.Slice) {
		if h.Circuit == nil || h.Circuit.Owner != circuit.Owner {
			continue // The fabric names the clash.
		}
		old := flowOf(h.Circuit)
		sameEntry := !old.adopted && old.Priority == m.Priority && c.profile.matches(m.Match, old, true)
		switch {
		case old.circuit.CrossConnect == x && (sameEntry || old.adopted):
		case sameEntry && m.Flags&openflow.FlagCheckOverlap == 0:
			change.Remove = append(change.Remove, old.circuit.CrossConnect)
		default:
			return change, fmt.Errorf("the input is %w by %v, with priority %d", fabric.ErrClash, h.Circuit.CrossConnect, old.Priority)
		}
	}
	return change, err
}

// reservedCookie is no flow's cookie. In a 1.0 modify it keeps the old one.
const reservedCookie = ^uint64(0)

// planModify gives the picked flows new instructions and, in 1.0 (5.3.3), a new
// cookie. It keeps all else.
func (c *conn) planModify(st *fabric.State, m *openflow.FlowMod) (change fabric.Change, err error) {
	s := selectorOf(m)
	s.outPort, s.outGroup = openflow.PortAny, openflow.GroupAny // These only filter deletes.
	flows := c.flows(st, s)
	if len(flows) == 0 && c.version == openflow.V10 {
		return c.planAdd(st, m)
	}
	for _, f := range flows {
		if f.readOnly {
			return change, f.errReadOnly()
		}
		circuit, r := *f.circuit, rule{f.match, m.Instructions}
		if circuit.CrossConnect, err = c.profile.crossConnect(r); err != nil {
			return change, err
		}
		if c.version == openflow.V10 && m.Cookie != reservedCookie {
			f.Cookie = m.Cookie
		}
		if !f.adopted {
			if circuit.Note, err = note(f.record, r); err != nil {
				return change, err
			}
		}
		if circuit.CrossConnect != f.circuit.CrossConnect {
			if st.Circuit(circuit.CrossConnect) != nil {
				return change, fmt.Errorf("%v is %w by another flow", circuit.CrossConnect, fabric.ErrClash)
			}
			change.Remove = append(change.Remove, f.circuit.CrossConnect)
		}
		change.Add = append(change.Add, circuit)
	}
	return change, nil
}

// deletion removes the picked flows, and is an error if any must stay.
func (c *conn) deletion(m *openflow.FlowMod) order {
	var stays error
	plan := func(st *fabric.State) (change fabric.Change, _ error) {
		stays = nil
		unnamed := 0
		for _, f := range c.flows(st, selectorOf(m)) {
			if f.readOnly {
				stays = f.errReadOnly()
				continue
			}
			change.Remove = append(change.Remove, f.circuit.CrossConnect)
			if !c.profile.matches(m.Match, f, true) {
				unnamed++
			}
		}
		limit := c.sw.cfg.WildcardDelete
		if unnamed > limit {
			return change, fmt.Errorf("%w: this wildcard would remove %s, and guards.wildcard_delete is %d; delete them one by one",
				openflow.ErrFlowModDenied, countCircuits(unnamed), limit)
		}
		// What the device lacks must not come back either. The guard spares it and refuses
		// nothing for its sake, since no controller can see it.
		missing := c.pick(st.Missing(), selectorOf(m))
		for _, f := range missing {
			if !f.readOnly && (unnamed+len(missing) <= limit || c.profile.matches(m.Match, f, true)) {
				change.Remove = append(change.Remove, f.circuit.CrossConnect)
			}
		}
		return change, nil
	}
	return order{plan: plan, inputs: c.inputs(m.Match), codeOf: errorCode, shortfall: func() error { return stays }}
}

func countCircuits(n int) string {
	if n == 1 {
		return "1 circuit"
	}
	return fmt.Sprintf("%d circuits", n)
}

func (f flow) errReadOnly() error {
	return fmt.Errorf("%w: %v was made through the %s profile, and only that can change it",
		openflow.ErrFlowModDenied, f.circuit.CrossConnect, f.circuit.Owner)
}

func selectorOf(m *openflow.FlowMod) selector {
	return selector{
		match:    m.Match,
		strict:   m.Command == openflow.FlowModifyStrict || m.Command == openflow.FlowDeleteStrict,
		priority: m.Priority,
		cookie:   m.Cookie, cookieMask: m.CookieMask,
		outPort: m.OutPort, outGroup: m.OutGroup,
	}
}
