package chaos

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// A belief is what the controllers may conclude of a circuit from their answers.
type belief int

const (
	dark    belief = iota // Never confirmed, or confirmed as removed.
	lit                   // Confirmed, and not removed.
	unknown               // The next checkpoint decides.
)

// A promise is what the model holds of one of the agent's circuits.
type promise struct {
	belief belief
	cookie uint64 // Zero if it is not known.
	// Its hard time-out may end it from mayExpire on, and must after mustExpire.
	mayExpire, mustExpire time.Time

	asked    bool // A request to remove it is under way.
	excused  bool // It has gone, by no fault of the agent, since it was last asked for.
	proposed bool // It has been asked for since the last checkpoint.
	// interrupted is set from when it is cut as half of a pair until it is made again.
	interrupted bool
}

// An outcome is what a controller was told.
type outcome string

const (
	confirmed outcome = "confirmed"
	refused   outcome = "refused"
	lost      outcome = "reply lost in a crash"
)

// A model holds one node to its promises. It learns from the controllers what they
// were told, and from the device each change of its table.
type model struct {
	tally *tally

	mu       sync.Mutex
	promises map[circuit]*promise
	device   map[circuit]bool
	paired   map[circuit]bool
	// held counts the removals that the device is holding back. They were judged as
	// they arrived.
	held map[optical.CrossConnect]int
	journal
}

func newModel(node string, t *tally) *model {
	return &model{
		tally: t, journal: journal{node: node, start: time.Now()},
		promises: map[circuit]*promise{}, device: map[circuit]bool{}, paired: map[circuit]bool{},
		held: map[optical.CrossConnect]int{},
	}
}

func (m *model) of(c circuit) *promise {
	if m.promises[c] == nil {
		m.promises[c] = &promise{}
	}
	return m.promises[c]
}

// begin takes in a request that is about to be sent.
func (m *model) begin(r *request) {
	m.mu.Lock()
	defer m.mu.Unlock()
	r.sent = time.Now()
	m.note(r.named, "%v", r)
	var expiry time.Time
	if r.kind == opTimed {
		expiry = r.sent.Add(lifetime)
	}
	for c, p := range m.promises {
		if r.cuts(c) {
			p.asked = true
			if r.inherits() {
				expiry = earlier(expiry, p.mayExpire)
			}
		}
	}
	for _, c := range r.lights() {
		p := m.of(c)
		p.proposed, p.excused, p.mayExpire = true, false, earlier(p.mayExpire, expiry)
	}
}

// end takes in the answer. calm says that the device did all it was told, in time.
func (m *model) end(r *request, o outcome, calm bool, detail error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.note(r.named, "%v: %s", r, cmp.Or[any](detail, o))
	found := dark // Whether there was a flow for a modify to match.
	for c, p := range m.promises {
		if c.owner == r.by.profile && slices.ContainsFunc(r.named, c.takesInput) && found != lit && p.belief != dark {
			found = p.belief
		}
		if r.cuts(c) {
			m.endRemoval(c, o, calm && r.kind != opWildcard)
		}
	}
	for _, c := range r.lights() {
		switch p := m.of(c); {
		case o == refused || r.needsFlow() && found == dark:
		case o == lost && p.belief == lit:
			p.cookie, p.mustExpire = 0, time.Time{}
		case o == lost || r.needsFlow() && found == unknown:
			p.doubt()
		default:
			m.confirm(c, r)
		}
	}
}

// endRemoval settles a circuit that was asked to go. If whole is set, a refusal
// must leave it as it was.
func (m *model) endRemoval(c circuit, o outcome, whole bool) {
	p := m.of(c)
	p.asked = false
	switch {
	case o == confirmed:
		if p.belief == lit && m.device[c] {
			m.violate(c, "its removal was confirmed while it was lit")
		}
		*p = promise{proposed: p.proposed}
	case p.belief != lit:
	case o == lost || !whole:
		p.doubt()
	case !m.carries(c):
		m.violate(c, "lost to a request that was refused")
	}
}

func (m *model) confirm(c circuit, r *request) {
	p := m.of(c)
	switch {
	case r.inherits():
		p.cookie = 0
	case r.kind == opTimed:
		p.cookie, p.mayExpire, p.mustExpire = r.cookie, r.sent.Add(lifetime), time.Now().Add(lifetime)
	default:
		p.cookie, p.mayExpire, p.mustExpire = r.cookie, time.Time{}, time.Time{}
	}
	switch {
	case m.carries(c):
		p.belief = lit
	case p.excused:
		p.doubt()
	default:
		m.violate(c, "confirmed, but not on the device")
	}
}

func (p *promise) doubt() { p.belief, p.cookie, p.mustExpire = unknown, 0, time.Time{} }

func passed(t time.Time) bool { return !t.IsZero() && !time.Now().Before(t) }

// earlier takes the zero time for never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// changed takes in a change of the device's table.
func (m *model) changed(row emulator.Circuit, added, byTL1 bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	all := circuitsOf(row)
	spared := slices.IndexFunc(all, m.spared)
	for i, c := range all {
		m.paired[c] = added && len(all) > 1
		m.changedOne(c, added, byTL1, i == spared)
	}
}

func (m *model) changedOne(c circuit, added, byTL1, spared bool) {
	m.note([]optical.CrossConnect{c.CrossConnect}, "device: %v %s %s", c,
		map[bool]string{true: "made", false: "removed"}[added], map[bool]string{true: "over TL1", false: "at the console"}[byTL1])
	p := m.of(c)
	if added {
		m.device[c], p.interrupted = true, false
		if byTL1 && c.owner == foreign {
			m.violate(c, "made by the agent without its mark")
		}
		m.excuseInterrupted(func(dark circuit) bool { return !byTL1 && dark.Slice == c.Slice })
		return
	}
	delete(m.device, c)
	switch {
	case !byTL1:
	case m.held[c.CrossConnect] > 0:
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
	case c.owner == foreign:
		return "a foreign circuit was removed by the agent"
	case p.belief == lit && !p.asked && !passed(p.mayExpire):
		return "a confirmed circuit was interrupted unasked"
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
		if c.namedBy(aid) {
			named = append(named, c.CrossConnect)
			m.held[c.CrossConnect]++
			if problem := m.mayCut(c); problem != "" && !m.spared(c) {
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

// forget takes in the loss of the state file. Only the marks are left, and they do
// not tell a confirmed circuit from one that was yet to be taken back.
func (m *model) forget() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.excuseInterrupted(func(circuit) bool { return true })
	for _, p := range m.promises {
		p.cookie, p.mustExpire = 0, time.Time{}
		if p.belief == dark && p.proposed {
			p.doubt()
		}
	}
}

// circuits returns those on the device that pass keep, in a fixed order.
func (m *model) circuits(on []int, keep func(circuit, *promise) bool) (all []circuit) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for c := range m.device {
		if slices.Contains(on, channelOf(c.Slice)) && keep(c, m.of(c)) {
			all = append(all, c)
		}
	}
	slices.SortFunc(all, func(a, b circuit) int {
		return cmp.Or(cmp.Compare(a.Slice.Centre, b.Slice.Centre), cmp.Compare(a.In, b.In))
	})
	return all
}
