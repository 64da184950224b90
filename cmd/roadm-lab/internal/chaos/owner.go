package chaos

import (
	"slices"
	"strings"

	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// markPrefix starts the labels of an agent whose datapath id is 1.
const markPrefix = "roadmd-1-"

// carriedBy returns what the row x carries if it is o's: one circuit, or the two of a
// pair. It is nil if o makes no such row.
func carriedBy(x optical.CrossConnect, o owner) []circuit {
	c := circuit{x, o}
	switch {
	case o == circuitProfile && !x.TwoWay:
		return nil
	case o == circuitProfile || o == foreign || !x.TwoWay:
		return []circuit{c}
	}
	c.TwoWay = false
	return []circuit{c, c.opposite()}
}

// identify returns what a new row carries. That goes by its label or, where the device
// keeps none, by who made it.
func (m *model) identify(row emulator.Circuit, byTL1 bool) (all []circuit) {
	x := row.Canonical()
	switch mark, marked := strings.CutPrefix(row.Label, markPrefix); {
	case m.kind.labelled && marked:
		profile, pair := strings.CutSuffix(mark, pairSuffix)
		if all = []circuit{{x, owner(profile)}}; pair {
			all = carriedBy(x, owner(profile))
		}
	case m.kind.labelled:
	case byTL1:
		all = m.claimants(x,
			func(p *promise) bool { return p.owed },
			func(p *promise) bool { return p.proposed },
			func(p *promise) bool { return p.asked || p.belief != dark || p.unheard })
		for _, c := range all {
			m.of(c).unheard = m.of(c).unheard || m.restarted
		}
	default:
		// The agent may not have seen its own circuit go.
		all = m.claimants(x, func(p *promise) bool { return p.belief != dark && p.twoWayRow == x.TwoWay })
		m.dispute(all)
		m.byHand[x] = true
	}
	if all == nil {
		return carriedBy(x, foreign)
	}
	return all
}

// claimants returns the circuits that the row x could carry, and whose promises pass
// one of the tests. An earlier test goes first.
func (m *model) claimants(x optical.CrossConnect, tests ...func(*promise) bool) []circuit {
	for _, passes := range tests {
		for _, o := range profiles {
			all := carriedBy(x, o)
			if all != nil && !slices.ContainsFunc(all, func(c circuit) bool { return m.promises[c] == nil || !passes(m.promises[c]) }) {
				return all
			}
		}
	}
	return nil
}

// dispute lets the agent take these circuits for its own or for foreign ones.
func (m *model) dispute(all []circuit) {
	for _, c := range all {
		m.of(c).unheard = true
	}
}

// rowsOf returns the rows that could carry c.
func rowsOf(c circuit) []optical.CrossConnect {
	both := c.CrossConnect
	both.TwoWay = true
	return []optical.CrossConnect{c.CrossConnect, both.Canonical()}
}

// contest takes in that c is asked for. If the console has just made the very same row,
// and the device's refusal is lost, the agent finds there what it asked for.
func (m *model) contest(c circuit) {
	for _, x := range rowsOf(c) {
		if m.byHand[x] && m.device[circuit{x, foreign}] {
			if all := m.claimants(x, func(p *promise) bool { return p.proposed }); all != nil {
				m.reassign(x, all)
				m.dispute(all)
			}
		}
	}
}

// claim gives c, which has been confirmed, a disputed row that the model had put down to
// another profile.
func (m *model) claim(c circuit) {
	for _, x := range rowsOf(c) {
		if all := carriedBy(x, c.owner); !m.device[c] && m.disputed(x) {
			m.reassign(x, all)
		}
	}
}

// disputed reports whether the row x is ours for all that the model knows, and yet may
// be foreign to the agent.
func (m *model) disputed(x optical.CrossConnect) bool {
	return !m.kind.labelled && len(m.rows[x]) > 0 && !slices.ContainsFunc(m.rows[x], func(c circuit) bool {
		return c.owner == foreign || !m.of(c).unheard || m.of(c).belief == lit
	})
}

// reassign says that the row x, which stays as it is, carries all.
func (m *model) reassign(x optical.CrossConnect, all []circuit) {
	m.note([]optical.CrossConnect{x}, "model: %v is taken for %v", m.rows[x], all)
	for _, c := range m.rows[x] {
		delete(m.device, c)
		delete(m.paired, c)
	}
	m.rows[x] = all
	for _, c := range all {
		m.device[c], m.paired[c], m.of(c).twoWayRow = true, len(all) > 1, x.TwoWay
	}
}

// disown makes foreign those rows that the agent cannot know for its own. strangers are
// the rows that it calls foreign.
func (m *model) disown(strangers map[optical.CrossConnect]bool) {
	for x, all := range m.rows {
		switch {
		case all[0].owner == foreign:
			continue
		case m.forgotten:
			m.tally.count(m.tally.Events, "circuit left foreign by a lost state file")
		case m.disputed(x) && strangers[x]:
			m.tally.count(m.tally.Events, "disputed circuit left foreign")
		default:
			continue
		}
		m.leftovers[x] = !m.forgotten && !m.byHand[x] && m.of(all[0]).component
		for _, c := range all {
			delete(m.promises, c)
		}
		m.reassign(x, carriedBy(x, foreign))
	}
}

// sweep has an operator remove some of what the agent has left behind, or that would
// fill the node. The rest stays for requests to meet.
func (n *node) sweep() {
	everywhere := make([]int, channels)
	for i := range everywhere {
		everywhere[i] = i + 1
	}
	for _, c := range n.model.circuits(everywhere, n.model.isLeftover) {
		if n.dice.IntN(3) == 0 && n.device.Disconnect(c.CrossConnect) == nil {
			n.tally.count(n.tally.Events, "leftover removed at the console")
		}
	}
}

func (m *model) isLeftover(c circuit, _ *promise) bool {
	_, left := m.leftovers[c.CrossConnect]
	return left && c.owner == foreign
}
