package southbound

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/roadmd/roadmd/internal/openflow"
)

// A Flow carries light one way.
type Flow struct {
	Cookie  uint64
	In, Out Point
}

// A Table is a set of flows.
type Table map[Flow]bool

// Joins reports whether flows with this cookie carry light both ways between a
// and b.
func (t Table) Joins(cookie uint64, a, b Point) bool {
	return t[Flow{cookie, a, b}] && t[Flow{cookie, b, a}]
}

// Has reports whether any flow has this cookie.
func (t Table) Has(cookie uint64) bool {
	for f := range t {
		if f.Cookie == cookie {
			return true
		}
	}
	return false
}

// Table returns the agent's flows, ours and other people's. While Connect is
// under way its flows are listed, although not yet confirmed.
func (s *Switch) Table() Table {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.table)
}

// Connect joins a and b both ways, and returns once the device has confirmed
// it. After an error one direction may be there; Remove takes it away. Only one
// call at a time may use a cookie.
func (s *Switch) Connect(cookie uint64, a, b Point) error {
	// An agent takes the add of a circuit that it already has for a repeat.
	if err := s.catchUp(); err != nil {
		return err
	}
	table := s.Table()
	for f := range table {
		if f.Cookie != cookie && (f.touches(a) || f.touches(b)) {
			return fmt.Errorf("another flow, with cookie %#x, holds one of the ports", f.Cookie)
		}
	}
	missing := slices.DeleteFunc([]Flow{{cookie, a, b}, {cookie, b, a}}, func(f Flow) bool { return table[f] })
	err := s.change(missing, true)
	if err != nil && !errors.Is(err, ErrLost) {
		// The cause may be a flow that we have not seen yet.
		_ = s.readTable()
	} else if err == nil && s.circuits() {
		err = s.readTable() // in place of a FLOW_REMOVED ahead of the barrier
	}
	table = s.Table()
	if err == nil && slices.ContainsFunc(missing, func(f Flow) bool { return !table[f] }) {
		// As a success, this would have it made again and again without pause.
		return errors.New("the flow was removed as soon as it was made")
	}
	return err
}

// Reclaim gives their cookie back to the flows between a and b. An agent that
// has restarted without its records lists what it finds on the device under
// cookie 0, and lets an add restate such a flow without touching the light. It
// refuses that add if the flow is another controller's, which is then left alone.
func (s *Switch) Reclaim(cookie uint64, a, b Point) error {
	if s.circuits() {
		s.Claim(cookie, a, b)
		return nil
	}
	for _, f := range []Flow{{cookie, a, b}, {cookie, b, a}} {
		if !s.Table()[Flow{0, f.In, f.Out}] {
			continue
		}
		if err := s.change([]Flow{f}, true); err != nil && !errors.Is(err, openflow.ErrOverlap) {
			return err
		}
		if err := s.readTable(); err != nil {
			return err
		}
	}
	return nil
}

// Claim gives a cookie to the circuit between a and b, if there is one without, as
// all are on a new connection. It sends nothing, and does nothing to flows.
func (s *Switch) Claim(cookie uint64, a, b Point) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.circuits() && s.table.Joins(0, a, b) {
		delete(s.table, Flow{0, a, b})
		delete(s.table, Flow{0, b, a})
		s.table[Flow{cookie, a, b}], s.table[Flow{cookie, b, a}] = true, true
	}
}

// Remove deletes the flows that have this cookie, and returns once the device
// has confirmed it. It sends nothing for a flow that the agent does not hold:
// OpenFlow 1.0 has no cookie filter, so that could hit another's.
func (s *Switch) Remove(cookie uint64) error {
	if err := s.catchUp(); err != nil {
		return err
	}
	if err := s.change(s.flowsWith(cookie), false); err != nil {
		return err
	}
	if !s.Table().Has(cookie) {
		return nil
	}
	// No FLOW_REMOVED came, and a delete that matches nothing draws no error.
	if err := s.readTable(); err != nil {
		return err
	}
	if s.Table().Has(cookie) {
		return errors.New("the agent accepted the delete but still lists the flow")
	}
	return nil
}

func (s *Switch) flowsWith(cookie uint64) []Flow {
	table := s.Table()
	maps.DeleteFunc(table, func(f Flow, _ bool) bool { return f.Cookie != cookie })
	return slices.SortedFunc(maps.Keys(table), func(a, b Flow) int { return cmp.Compare(a.In.Port, b.In.Port) })
}

// circuits reports whether the agent has two-way circuits in place of flows.
func (s *Switch) circuits() bool {
	_, ok := s.profile.(flowProfile)
	return !ok
}

// change adds or deletes flows, and waits for a barrier. It returns the first
// refusal.
func (s *Switch) change(flows []Flow, add bool) error {
	if len(flows) == 0 {
		return s.Err()
	}
	var messages []openflow.Message
	s.mu.Lock()
	for _, f := range flows {
		s.changing[f], s.touched[f] = true, true
		if add {
			// Listed now, so that a FLOW_REMOVED ahead of the barrier counts.
			s.table[f] = true
			messages = append(messages, s.profile.add(f))
		} else {
			messages = append(messages, s.profile.remove(s.version, f))
		}
	}
	s.mu.Unlock()
	signal(s.stirred)
	defer signal(s.stirred)
	if s.circuits() {
		messages = messages[:1] // The other flow is the same circuit.
	}

	calls, err := s.exchange(changeTimeout, append(messages, &openflow.BarrierRequest{})...)
	if err != nil {
		return err
	}
	if refusal := calls[len(messages)].err; refusal != nil {
		s.Close(fmt.Errorf("the agent refused a barrier: %w", refusal))
		return s.Err()
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	for i, f := range flows {
		delete(s.changing, f)
		refusal := calls[i%len(messages)].err
		if add && refusal != nil {
			delete(s.table, f)
		}
		err = cmp.Or(err, refusal)
	}
	return err
}

func (s *Switch) flowRemoved(m *openflow.FlowRemoved) {
	profile, ok := s.profile.(flowProfile)
	if !ok {
		return
	}
	in := profile.flow(m.Cookie, m.Match, nil).In
	// A reading under way may list the flow although the copy does not yet.
	s.touched[Flow{Cookie: m.Cookie, In: in}] = true
	for f := range s.table {
		if f.Cookie == m.Cookie && f.In == in {
			delete(s.table, f)
			s.touched[f] = true
			s.announce()
		}
	}
}
