package emulator

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/roadmd/roadmd/optical"
)

// A Fiber joins two line ports, with a strand in each direction or in one.
type Fiber struct {
	mu      sync.Mutex // Keeps a cut and a repair from interleaving.
	strands []strand
}

type strand struct{ from, to lineEnd }

type lineEnd struct {
	roadm *ROADM
	port  uint32
}

// A socket takes one strand: it is one direction of a line port.
type socket struct {
	port uint32
	out  bool
}

// Join lays a fiber between two line ports that have none. A line port without
// a fiber carries no light, but raises no alarm.
func Join(a *ROADM, aPort uint32, b *ROADM, bPort uint32) (*Fiber, error) {
	near, far := lineEnd{a, aPort}, lineEnd{b, bPort}
	return lay(strand{near, far}, strand{far, near})
}

// JoinStrand lays one strand, from the TX of a line port to the RX of any, even
// the same. One-way links, crossed fibers and loopbacks are made of these.
func JoinStrand(from *ROADM, fromPort uint32, to *ROADM, toPort uint32) (*Fiber, error) {
	return lay(strand{lineEnd{from, fromPort}, lineEnd{to, toPort}})
}

// lay takes all the sockets that the strands need, or none.
func lay(strands ...strand) (*Fiber, error) {
	var undo []func()
	for _, s := range strands {
		for i, end := range []lineEnd{s.from, s.to} {
			if err := end.claim(i == 0); err != nil {
				for _, release := range undo {
					release()
				}
				return nil, err
			}
			undo = append(undo, func() { end.release(i == 0) })
		}
	}
	f := &Fiber{strands: strands}
	f.Repair()
	return f, nil
}

func (e lineEnd) claim(out bool) error {
	r := e.roadm
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case !r.ports[e.port].Line:
		return fmt.Errorf("join fiber: %s has no line port %d", r.Name(), e.port)
	case r.joined[socket{e.port, out}]:
		return fmt.Errorf("join fiber: port %d of %s already has one", e.port, r.Name())
	}
	r.joined[socket{e.port, out}] = true
	return nil
}

func (e lineEnd) release(out bool) {
	e.roadm.mu.Lock()
	defer e.roadm.mu.Unlock()
	delete(e.roadm.joined, socket{e.port, out})
}

// Cut stops light in each strand, and then raises LOS on the RX AID where it
// ends. Cutting a cut fiber changes nothing.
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
	s.from.face(s.from.roadm.farEnds, s.to, whole)
	s.to.face(s.to.roadm.nearEnds, s.from, whole)
}

// face enters the other end of a strand in ends, a map of e's ROADM, or removes it.
func (e lineEnd) face(ends map[uint32]lineEnd, other lineEnd, whole bool) {
	e.roadm.mu.Lock()
	defer e.roadm.mu.Unlock()
	e.roadm.version++
	if whole {
		ends[e.port] = other
	} else {
		delete(ends, e.port)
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
