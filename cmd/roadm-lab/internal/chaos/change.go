package chaos

import (
	"slices"

	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// changed takes in a change of the device's table.
func (m *model) changed(row emulator.Circuit, added, byTL1 bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	x := row.Canonical()
	all := m.rows[x]
	if added {
		all = m.identify(row, byTL1)
		m.rows[x] = all
	}
	spared := slices.IndexFunc(all, m.spared)
	for i, c := range all {
		m.paired[c] = added && len(all) > 1
		m.changedOne(c, added, byTL1, i == spared)
		m.of(c).twoWayRow = x.TwoWay
	}
	if !added {
		delete(m.rows, x)
		delete(m.leftovers, x)
		delete(m.byHand, x)
	}
}

func (m *model) changedOne(c circuit, added, byTL1, spared bool) {
	m.note([]optical.CrossConnect{c.CrossConnect}, "device: %v %s %s", c,
		map[bool]string{true: "made", false: "removed"}[added], map[bool]string{true: "over TL1", false: "at the console"}[byTL1])
	p := m.of(c)
	if added {
		m.excuseInterrupted(func(dark circuit) bool { return !byTL1 && dark.Slice == c.Slice })
		m.device[c], p.interrupted, p.owed = true, false, false
		if byTL1 && c.owner == foreign {
			m.violate(c, "made by the agent unasked, or without its mark")
		}
		return
	}
	delete(m.device, c)
	mustReturn := spared && p.doomed
	p.owed, p.doomed = spared && byTL1, false
	switch {
	case !byTL1:
	case m.held[c.CrossConnect] > 0 && !mustReturn:
		if m.mayCut(c) != "" && !spared {
			m.tally.count(m.tally.Events, "late delete that met a newer circuit")
		}
	case spared:
		m.tally.count(m.tally.Events, "half of a pair interrupted")
		p.interrupted = true
		return
	case passed(p.mayExpire):
		if p.belief == lit && !p.asked {
			m.tally.count(m.tally.Events, "hard time-out reached")
		}
	default:
		if problem := m.mayCut(c); problem != "" {
			m.violate(c, problem)
		} else if p.belief == dark {
			m.tally.count(m.tally.Events, "unconfirmed circuit taken back")
		}
		return
	}
	if p.excused = true; p.belief == lit {
		p.doubt()
	}
}

// mayCut returns why the agent may not remove c now, if it may not.
func (m *model) mayCut(c circuit) (problem string) {
	switch p := m.of(c); {
	case c.owner == foreign && m.leftovers[c.CrossConnect]:
	case c.owner == foreign:
		return "a foreign circuit was removed by the agent"
	case p.asked || passed(p.mayExpire):
	case p.belief == lit:
		return "a confirmed circuit was interrupted unasked"
	case p.belief == dark && m.byHand[c.CrossConnect] && !p.component:
		return "a circuit made at the console was removed unasked"
	}
	return ""
}

// hold judges a delete as it arrives, because the device will carry it out so late
// that no agent could answer for what is then on those ports.
func (m *model) hold(aid string) (release func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var named []optical.CrossConnect
	for c := range m.device {
		if m.kind.names(aid, c.CrossConnect) || (c.TwoWay || m.paired[c]) && m.kind.names(aid, c.Reverse()) {
			named = append(named, c.CrossConnect)
			m.held[c.CrossConnect]++
			p := m.of(c)
			p.doomed = m.spared(c)
			if problem := m.mayCut(c); problem != "" && !p.doomed {
				m.violate(c, problem)
			}
		}
	}
	return func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		for _, x := range named {
			m.held[x]--
		}
	}
}
