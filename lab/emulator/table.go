package emulator

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/roadmd/roadmd/optical"
)

// Why a change is refused. Each face has its own codes and words for these.
var (
	errNoPort          = errors.New("no such port, or it does not run in that direction")
	errOffPlan         = errors.New("the wavelength is not one of the device's channels")
	errColour          = errors.New("the add/drop port has another wavelength")
	errUnreachable     = errors.New("the add/drop port does not reach that line")
	errNoLine          = errors.New("neither end is a line port")
	errUTurn           = errors.New("light cannot leave by the line it came in on")
	errWavelengthInUse = errors.New("the wavelength is in use on that line")
	errIndexInUse      = errors.New("the number is in use on that port")
	errPortInUse       = errors.New("the add/drop port is in use")
	errExists          = errors.New("the cross-connect already exists")
	errAbsent          = errors.New("there is no such cross-connect")
)

// feasible checks c against the hardware, whatever else is connected.
func (r *ROADM) feasible(c Circuit) error {
	for _, way := range ways(c.CrossConnect) {
		if r.ports[way.In].RX == "" || r.ports[way.Out].TX == "" {
			return errNoPort
		}
	}
	if !r.switches(c.Slice) {
		return errOffPlan
	}
	if r.model.fiber {
		return nil
	}
	line, other := r.ports[c.In], r.ports[c.Out]
	if !line.Line {
		line, other = other, line
	}
	switch {
	case !line.Line:
		return errNoLine
	case c.In == c.Out:
		return errUTurn
	case other.Wavelength != 0 && other.Wavelength != c.Slice.Centre:
		return errColour
	case !other.reaches(line.Number):
		return errUnreachable
	case !plainText(c.Label):
		return errNotPlain
	}
	return nil
}

// switches reports whether the hardware has a passband for s.
func (r *ROADM) switches(s optical.Slice) bool {
	if r.model.fiber {
		return s == optical.WholeBand()
	}
	plan := r.cfg.Channels
	if _, ok := plan.Number(s); ok {
		return true
	}
	return r.model.flexible && s.IsSlot() && plan.Span().Contains(s)
}

// ways returns the one or two directions in which x carries light.
func ways(x optical.CrossConnect) []optical.CrossConnect {
	if x.TwoWay {
		return []optical.CrossConnect{x, x.Reverse()}
	}
	return []optical.CrossConnect{x}
}

// A table holds the cross-connects. They are indexed by port, so that a change
// costs no more on a large device than on a small one.
type table struct {
	entries map[optical.CrossConnect]*entry // By canonical form.
	from    map[uint32][]*entry             // By the port where light enters.
	to      map[uint32][]*entry             // By the port where light leaves.
	made    int
}

type entry struct {
	Circuit
	serial int
	// A tone is seen at the far end once it is detectable, unless it is lost.
	detectable time.Time
	lost       bool
}

func newTable() table {
	return table{
		entries: make(map[optical.CrossConnect]*entry),
		from:    make(map[uint32][]*entry),
		to:      make(map[uint32][]*entry),
	}
}

func (t *table) add(c Circuit, ports map[uint32]Port) error {
	if t.entries[c.Canonical()] != nil {
		return errExists
	}
	for _, way := range ways(c.CrossConnect) {
		err := cmp.Or(clash(ports[way.In], t.from[way.In], c), clash(ports[way.Out], t.to[way.Out], c))
		if err != nil {
			return err
		}
	}
	t.made++
	e := &entry{Circuit: c, serial: t.made}
	t.entries[c.Canonical()] = e
	for _, way := range ways(c.CrossConnect) {
		t.from[way.In] = append(t.from[way.In], e)
		t.to[way.Out] = append(t.to[way.Out], e)
	}
	return nil
}

// clash says why one direction of p, which has these users, cannot carry c too.
func clash(p Port, users []*entry, c Circuit) error {
	if !p.Line && len(users) > 0 {
		return errPortInUse
	}
	if slices.ContainsFunc(users, func(e *entry) bool { return e.Slice.Overlaps(c.Slice) }) {
		return errWavelengthInUse
	}
	if n := c.indexAt(p.Number); n != 0 && hasIndex(users, p.Number, n) {
		return errIndexInUse
	}
	return nil
}

func (c Circuit) indexAt(port uint32) int {
	if port == c.In {
		return c.InIndex
	}
	return c.OutIndex
}

func hasIndex(users []*entry, port uint32, n int) bool {
	return slices.ContainsFunc(users, func(e *entry) bool { return e.indexAt(port) == n })
}

// freeIndex returns the lowest number that no cross-connect has on a port.
func (t *table) freeIndex(port uint32) int {
	n := 1
	for hasIndex(t.from[port], port, n) || hasIndex(t.to[port], port, n) {
		n++
	}
	return n
}

// remove wants the ends in the order in which they were made, as a real node
// wants the AIDs of a delete as its retrieve printed them.
func (t *table) remove(x optical.CrossConnect) (Circuit, error) {
	e := t.entries[x.Canonical()]
	if e == nil || e.CrossConnect != x {
		return Circuit{}, errAbsent
	}
	delete(t.entries, x.Canonical())
	same := func(o *entry) bool { return o == e }
	for _, way := range ways(x) {
		t.from[way.In] = slices.DeleteFunc(t.from[way.In], same)
		t.to[way.Out] = slices.DeleteFunc(t.to[way.Out], same)
	}
	return e.Circuit, nil
}

// carrying returns the cross-connect that takes all of s from port in: a signal
// that a filter clips is lost. The zero Slice is whatever an add port sends.
func (t *table) carrying(in uint32, s optical.Slice) (Circuit, bool) {
	for _, e := range t.from[in] {
		if s == (optical.Slice{}) || e.Slice.Contains(s) {
			return e.Circuit, true
		}
	}
	return Circuit{}, false
}

func (t *table) list() []Circuit {
	entries := slices.SortedFunc(maps.Values(t.entries), func(a, b *entry) int { return a.serial - b.serial })
	circuits := make([]Circuit, len(entries))
	for i, e := range entries {
		circuits[i] = e.Circuit
	}
	return circuits
}
