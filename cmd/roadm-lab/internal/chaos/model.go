package chaos

import (
	"cmp"
	"slices"
	"sync"
	"time"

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
	// doomed is set if the device is holding back a delete of the other half of its pair.
	doomed bool

	// These matter only where the device keeps no label.
	owed      bool // Like interrupted, but it is never excused.
	twoWayRow bool // Its last row was two-way.
	unheard   bool // The device may have a row for it, and never have told the agent so.
	component bool // It has been asked for together with others.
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
	kind  kind
	tally *tally

	mu       sync.Mutex
	promises map[circuit]*promise
	rows     map[optical.CrossConnect][]circuit // What each row of the device carries.
	device   map[circuit]bool
	paired   map[circuit]bool
	// held counts the removals that the device is holding back. They were judged as
	// they arrived.
	held map[optical.CrossConnect]int

	// These matter only where the device keeps no label. The first three go back to the
	// last checkpoint.
	byHand               map[optical.CrossConnect]bool // Rows made at the console.
	restarted, forgotten bool
	// leftovers are the rows that the agent made and that are now foreign. It may yet
	// remove those that are true: it knows a component that the device did confirm.
	leftovers map[optical.CrossConnect]bool

	journal
}

func newModel(node string, k kind, t *tally) *model {
	return &model{
		kind: k, tally: t, journal: journal{node: node, start: time.Now()},
		promises: map[circuit]*promise{}, device: map[circuit]bool{}, paired: map[circuit]bool{},
		rows: map[optical.CrossConnect][]circuit{}, held: map[optical.CrossConnect]int{},
		byHand: map[optical.CrossConnect]bool{}, leftovers: map[optical.CrossConnect]bool{},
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
		p.component = p.component || len(r.named) > 1
		m.contest(c)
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
		if r.overdue && o != confirmed && r.mayConnect(c) {
			p.unheard = true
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
		*p = promise{proposed: p.proposed, unheard: p.unheard, component: p.component}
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
	switch m.claim(c); {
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

// restart takes in a new agent, which knows nothing of the commands still under way.
func (m *model) restart() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.restarted = true
	m.note(nil, "the agent starts again")
}

// forget takes in the loss of the state file. At most the marks are left, and they do
// not tell a confirmed circuit from one that was yet to be taken back.
func (m *model) forget() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.forgotten = !m.kind.labelled
	m.excuseInterrupted(func(circuit) bool { return true })
	for _, p := range m.promises {
		p.cookie, p.mustExpire, p.doomed = 0, time.Time{}, false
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
