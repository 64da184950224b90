package chaos

import "slices"

// pairSuffix ends the label of two opposite flows that are one two-way row.
const pairSuffix = "-pair"

func (c circuit) opposite() circuit { return circuit{c.Reverse(), c.owner} }

// carries reports whether c is lit, or dark only until the agent has made it again.
func (m *model) carries(c circuit) bool { return m.device[c] || m.of(c).interrupted }

// spared reports whether c must stay lit, and yet may be interrupted, because it is
// half of a pair whose other half may go.
func (m *model) spared(c circuit) bool {
	return m.paired[c] && m.mayCut(c) != "" && (m.mayCut(c.opposite()) == "" || m.of(c).doomed)
}

// excuseInterrupted lets off the agent for the interrupted circuits that something
// beyond its reach keeps it from making again.
func (m *model) excuseInterrupted(which func(circuit) bool) {
	for c, p := range m.promises {
		if p.interrupted && which(c) {
			p.interrupted, p.excused, p.unheard = false, true, true
			p.doubt()
		}
	}
}

// spoil takes in a fault that meets a connect with these AIDs.
func (m *model) spoil(aid string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.excuseInterrupted(func(c circuit) bool { return m.kind.names(aid, c.CrossConnect) })
}

// steadyRows returns the device's rows that the agent has no cause to be removing.
// TL1 has no conditional delete, so no agent could spare what is swapped in meanwhile.
func (m *model) steadyRows(on []int) []circuit {
	steady := func(c circuit, p *promise) bool { return c.owner != foreign && p.belief == lit && p.mayExpire.IsZero() }
	rows := m.circuits(on, func(c circuit, p *promise) bool {
		return steady(c, p) && (!m.paired[c] || steady(c.opposite(), m.of(c.opposite())))
	})
	m.mu.Lock()
	defer m.mu.Unlock()
	rows = slices.DeleteFunc(rows, func(c circuit) bool { return !m.device[c] })
	for i, c := range rows {
		rows[i].TwoWay = c.TwoWay || m.paired[c]
	}
	return rows
}
