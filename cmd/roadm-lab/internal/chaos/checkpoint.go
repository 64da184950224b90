package chaos

import (
	"fmt"
	"maps"
)

// A difference is where the agent's table, the device and the model disagree. It
// becomes a violation if it outlasts the run's patience.
type difference struct {
	circuit circuit
	problem string
}

func (d *difference) Error() string { return fmt.Sprintf("%v: %s", d.circuit, d.problem) }

// agree compares the three. If they agree, what was unknown is now known.
func (m *model) agree(l listing) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.disown(l.foreign)
	unexplained := maps.Clone(l.flows)
	for c, p := range m.promises {
		if c.owner == foreign || !m.device[c] && p.belief != lit {
			continue
		}
		if problem := m.compare(c, l); problem != "" {
			return &difference{c, problem}
		}
		for _, f := range c.flows() {
			delete(unexplained, f)
		}
	}
	for f := range unexplained {
		return &difference{f.circuit(), "listed by the agent, but the device has no such circuit of its"}
	}
	if d := m.compareForeign(l); d != nil {
		return d
	}
	for c, p := range m.promises {
		if m.device[c] {
			*p = promise{belief: lit, cookie: p.cookie, mayExpire: p.mayExpire, mustExpire: p.mustExpire, twoWayRow: p.twoWayRow}
		} else {
			delete(m.promises, c)
		}
	}
	m.restarted, m.forgotten = false, false
	clear(m.byHand)
	return nil
}

func (m *model) compareForeign(l listing) *difference {
	for c := range m.device {
		if c.owner == foreign && !l.foreign[c.CrossConnect] {
			return &difference{c, "on the device, but not in the agent's status"}
		}
	}
	for x := range l.foreign {
		if c := (circuit{x, foreign}); !m.device[c] {
			return &difference{c, "in the agent's status, but the device has no such circuit"}
		}
	}
	return nil
}

func (m *model) compare(c circuit, l listing) (problem string) {
	p := m.of(c)
	switch {
	case !m.device[c]:
		return "confirmed, but not on the device"
	case p.belief == dark:
		return "lit, though it was reported as failed or removed"
	case passed(p.mustExpire):
		return "lit after its hard time-out"
	}
	for _, f := range c.flows() {
		cookie, listed := l.flows[f]
		if !listed {
			return "lit, but not listed by the agent"
		}
		if c.owner != circuitProfile && p.cookie != 0 && cookie != p.cookie {
			return fmt.Sprintf("listed with cookie %#x, not %#x", cookie, p.cookie)
		}
	}
	if said := l.paired[c.CrossConnect]; said != m.paired[c] {
		return fmt.Sprintf("the agent's status has paired %t, and the device does not agree", said)
	}
	return ""
}

func (c circuit) flows() []flow {
	in, out := emulated(c.In, c.Slice), emulated(c.Out, c.Slice)
	if c.TwoWay {
		return []flow{{in, out}, {out, in}}
	}
	return []flow{{in, out}}
}

// circuit undoes flows, as far as a listing can tell.
func (f flow) circuit() circuit {
	physical := func(n uint32) uint32 {
		if n < 1000 {
			return n
		}
		return n / 1000
	}
	c := circuit{owner: "flow"}
	c.In, c.Out, c.Slice = physical(f.in), physical(f.out), plan.Channel(int(max(f.in, f.out)%1000))
	return c
}

// remark notes something that befell the whole node.
func (m *model) remark(format string, args ...any) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.note(nil, format, args...)
}

// verdict returns the first violation, counting d as one if it is set.
func (m *model) verdict(d *difference) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if d != nil {
		m.violate(d.circuit, d.problem)
	}
	if m.violation == nil {
		return nil
	}
	return m.violation
}
