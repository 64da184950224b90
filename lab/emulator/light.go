package emulator

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/roadmd/roadmd/optical"
)

// A Fiber joins two line ports, with a strand in each direction.
type Fiber struct {
	mu      sync.Mutex // Keeps a cut and a repair from interleaving.
	strands []strand
}

type strand struct{ from, to lineEnd }

type lineEnd struct {
	roadm *ROADM
	port  uint32
}

// Join lays a fiber between two line ports that have none. A line port without
// a fiber carries no light, but raises no alarm.
func Join(a *ROADM, aPort uint32, b *ROADM, bPort uint32) (*Fiber, error) {
	near, far := lineEnd{a, aPort}, lineEnd{b, bPort}
	if err := near.claim(); err != nil {
		return nil, err
	}
	if err := far.claim(); err != nil {
		near.release()
		return nil, err
	}
	f := &Fiber{strands: []strand{{near, far}, {far, near}}}
	f.Repair()
	return f, nil
}

func (e lineEnd) claim() error {
	r := e.roadm
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case !r.ports[e.port].Line:
		return fmt.Errorf("join fiber: %s has no line port %d", r.Name(), e.port)
	case r.joined[e.port]:
		return fmt.Errorf("join fiber: port %d of %s already has one", e.port, r.Name())
	}
	r.joined[e.port] = true
	return nil
}

func (e lineEnd) release() {
	e.roadm.mu.Lock()
	defer e.roadm.mu.Unlock()
	delete(e.roadm.joined, e.port)
}

// Cut stops light in both directions, and then raises LOS on the RX AID at each
// end. Cutting a cut fiber changes nothing.
func (f *Fiber) Cut() { f.set(false, (*ROADM).raise) }

// Repair lets light through again, and then clears the alarms of the cut.
func (f *Fiber) Repair() { f.set(true, (*ROADM).Clear) }

// set changes the light before the alarms, so that whoever acts on an alarm
// finds the fiber as the alarm says.
func (f *Fiber) set(whole bool, report func(*ROADM, Alarm)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range f.strands {
		s.set(whole)
	}
	for _, s := range f.strands {
		r := s.to.roadm
		report(r, Alarm{AID: r.ports[s.to.port].RX, Type: "OTS", Severity: "CR", Condition: "LOS", Text: "Loss Of Signal"})
	}
}

func (s strand) set(whole bool) {
	r := s.from.roadm
	r.mu.Lock()
	defer r.mu.Unlock()
	r.version++
	if whole {
		r.farEnds[s.from.port] = s.to
	} else {
		delete(r.farEnds, s.from.port)
	}
}

// A Drop is where light leaves the network.
type Drop struct {
	ROADM      *ROADM
	Port       uint32
	Wavelength optical.Frequency // Zero on a fiber switch.
}

// Light follows the light that enters an add port, through cross-connects and
// fibers, and reports where it comes out, if anywhere. While the network is
// changing, the answer is one that was true at some instant during the call.
func (r *ROADM) Light(add uint32) (Drop, bool) {
	if r.ports[add].Line {
		return Drop{}, false
	}
	// ROADMs are locked one at a time, so a walk counts only if none that it
	// passed has changed since.
	for {
		drop, hops := walk(lineEnd{r, add})
		if !slices.ContainsFunc(hops, hop.stale) {
			return drop, drop.ROADM != nil
		}
	}
}

// A hop is where light entered a ROADM, and the version of the ROADM then.
type hop struct {
	lineEnd
	version int
}

func (h hop) stale() bool {
	h.roadm.mu.Lock()
	defer h.roadm.mu.Unlock()
	return h.roadm.version != h.version
}

func walk(at lineEnd) (Drop, []hop) {
	var hops []hop
	var signal optical.Slice
	for at.roadm != nil && !slices.ContainsFunc(hops, func(h hop) bool { return h.lineEnd == at }) {
		r := at.roadm
		r.mu.Lock()
		hops = append(hops, hop{at, r.version})
		c, ok := r.table.carrying(at.port, signal)
		out := c.Out
		if c.In != at.port {
			out = c.In
		}
		at = r.farEnds[out]
		r.mu.Unlock()
		if !ok {
			break
		}
		if !r.model.fiber {
			signal = cmp.Or(signal, c.Slice)
		}
		if !r.ports[out].Line {
			return Drop{r, out, signal.Centre}, hops
		}
	}
	return Drop{}, hops
}
