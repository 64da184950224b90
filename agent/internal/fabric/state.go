package fabric

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// State is what the agent knows of its device. Nothing that it returns may be
// changed.
type State struct {
	node    *portemu.Node
	known   bool
	own     map[optical.CrossConnect]*Circuit
	timed   map[*Circuit]bool // Those of own that have a lifetime.
	missing *register[missing]
	foreign []dialect.Circuit
	holders map[side][]Holder
	alarms  portemu.Alarms
	dark    portemu.Darkness
	locks   map[Lock]bool
	power   PowerReading

	neighbours []Neighbour

	refusals []Refusal
	refused  int

	// What has changed since the watchers last heard.
	touched       map[uint32]bool
	removed       []Removal
	alarmNews     []dialect.Alarm
	newNeighbours bool
}

// A side is one direction of one port.
type side struct {
	port uint32
	out  bool
}

// A Holder takes spectrum on one side of a port.
type Holder struct {
	Slice optical.Slice
	// Exactly one of these is set.
	Circuit *Circuit
	Foreign *dialect.Circuit
}

// CrossConnect is zero for a foreign circuit that the node's terms cannot express.
func (h Holder) CrossConnect() optical.CrossConnect {
	if h.Circuit != nil {
		return h.Circuit.CrossConnect
	}
	return h.Foreign.CrossConnect
}

// A Lock is spectrum of a port that an operator has taken out of service.
type Lock struct {
	Port  uint32
	Slice optical.Slice
}

// An Event is one step by which the state changed.
type Event struct {
	// Ports lists the physical ports whose light, locks or holders may differ.
	Ports   []uint32
	Removed []Removal
	// Alarms lists the raises and clears. A new severity is a raise.
	Alarms []dialect.Alarm
	// Neighbours is set if State.Neighbours differs.
	Neighbours bool
}

// A Removal is a circuit that has left the table.
type Removal struct {
	Circuit *Circuit
	Reason  Reason
}

// A Reason says why a circuit left the table.
type Reason string

// The reasons.
const (
	Deleted  Reason = "deleted"  // Somebody asked for that.
	Replaced Reason = "replaced" // Somebody asked for another in its place.
	Expired  Reason = "expired"  // Its time was up.
	Vanished Reason = "vanished" // It is gone though nobody here asked.
)

func newState(node *portemu.Node) State {
	return State{
		node:    node,
		own:     map[optical.CrossConnect]*Circuit{},
		timed:   map[*Circuit]bool{},
		holders: map[side][]Holder{},
		locks:   map[Lock]bool{},
		touched: map[uint32]bool{},
	}
}

// Node returns the shape of the device.
func (s *State) Node() *portemu.Node { return s.node }

// Known reports whether the table has ever been read. Until then, that it is
// empty says nothing.
func (s *State) Known() bool { return s.known }

// Circuits returns the agent's own circuits, ordered by input and spectrum.
func (s *State) Circuits() []*Circuit {
	return slices.SortedFunc(maps.Values(s.own), func(a, b *Circuit) int {
		return cmp.Or(cmp.Compare(a.In, b.In), cmp.Compare(b.Slice.Centre, a.Slice.Centre))
	})
}

// Circuit returns the agent's own circuit for x, or nil.
func (s *State) Circuit(x optical.CrossConnect) *Circuit { return s.own[x.Canonical()] }

// Missing returns, in no order, the circuits that the device lacks and that will be
// taken up again should they turn up.
func (s *State) Missing() (circuits []*Circuit) {
	for _, m := range s.missing.all() {
		circuits = append(circuits, &m.Circuit)
	}
	return circuits
}

// Foreign returns the device's other circuits.
func (s *State) Foreign() []dialect.Circuit { return s.foreign }

// Alarms returns the standing alarms.
func (s *State) Alarms() []dialect.Alarm { return s.alarms.List() }

// Dark reports whether an alarm holds that spectrum of the port down. Asked
// about the whole band, it disregards single channels.
func (s *State) Dark(port uint32, slice optical.Slice) bool {
	return slices.ContainsFunc(s.dark.Of(port), func(dark optical.Slice) bool { return affects(dark, slice) })
}

// Locked is like Dark, for spectrum that is out of service.
func (s *State) Locked(port uint32, slice optical.Slice) bool {
	for l := range s.locks {
		if l.Port == port && affects(l.Slice, slice) {
			return true
		}
	}
	return false
}

// DownChannels returns the slices of a port that are dark or locked, in no order.
// It disregards what takes down the whole port.
func (s *State) DownChannels(port uint32) []optical.Slice {
	down := slices.Clone(s.dark.Of(port))
	for l := range s.locks {
		if l.Port == port {
			down = append(down, l.Slice)
		}
	}
	return slices.DeleteFunc(down, func(d optical.Slice) bool { return d == optical.WholeBand() })
}

func affects(cause, asked optical.Slice) bool {
	return cause.Overlaps(asked) && (asked != optical.WholeBand() || cause == asked)
}

// Holders yields whatever takes any of that spectrum in one direction of a port.
func (s *State) Holders(port uint32, out bool, slice optical.Slice) iter.Seq[Holder] {
	slice = s.footprint(port, slice)
	return func(yield func(Holder) bool) {
		for _, h := range s.holders[side{port, out}] {
			if h.Slice.Overlaps(slice) && !yield(h) {
				return
			}
		}
	}
}

// Users yields the holders of both directions.
func (s *State) Users(port uint32, slice optical.Slice) iter.Seq[Holder] {
	return func(yield func(Holder) bool) {
		for _, out := range []bool{false, true} {
			for h := range s.Holders(port, out, slice) {
				if !yield(h) {
					return
				}
			}
		}
	}
}

// footprint is the spectrum that a signal keeps others from. An add/drop port
// carries one signal, whatever its wavelength.
func (s *State) footprint(port uint32, slice optical.Slice) optical.Slice {
	if p, _ := s.node.Port(port); !p.Line {
		return optical.WholeBand()
	}
	return slice
}

// add enters c, or replaces the record of the same cross-connect.
func (s *State) add(c Circuit) {
	if old := s.own[c.CrossConnect]; old != nil {
		s.release(old)
	}
	s.own[c.CrossConnect] = &c
	if c.Lifetime != 0 {
		s.timed[&c] = true
	}
	for _, h := range holdsOf(c.CrossConnect) {
		s.hold(h, Holder{Circuit: &c})
	}
}

func (s *State) remove(c *Circuit, why Reason) {
	s.release(c)
	delete(s.own, c.CrossConnect)
	s.removed = append(s.removed, Removal{c, why})
}

func (s *State) hold(h dialect.Hold, by Holder) {
	by.Slice = h.Slice
	s.holders[side{h.Port, h.Out}] = append(s.holders[side{h.Port, h.Out}], by)
	s.touched[h.Port] = true
}

func (s *State) release(c *Circuit) {
	delete(s.timed, c)
	for _, h := range holdsOf(c.CrossConnect) {
		at := side{h.Port, h.Out}
		s.holders[at] = slices.DeleteFunc(s.holders[at], func(by Holder) bool { return by.Circuit == c })
		s.touched[h.Port] = true
	}
}

func (s *State) setForeign(rows []dialect.Circuit) {
	if slices.EqualFunc(s.foreign, rows, func(a, b dialect.Circuit) bool {
		return a.From == b.From && a.To == b.To && a.Label == b.Label && slices.Equal(a.Holds, b.Holds)
	}) {
		return
	}
	for at, holders := range s.holders {
		s.holders[at] = slices.DeleteFunc(holders, func(by Holder) bool { return by.Foreign != nil })
		if len(s.holders[at]) < len(holders) {
			s.touched[at.port] = true
		}
	}
	s.foreign = rows
	for i := range rows {
		for _, h := range rows[i].Holds {
			s.hold(h, Holder{Foreign: &rows[i]})
		}
	}
}

func (s *State) setLock(l Lock, locked bool) {
	if locked {
		s.locks[l] = true
	} else {
		delete(s.locks, l)
	}
	s.touched[l.Port] = true
}

func (s *State) takeEvent() (Event, bool) {
	for port := range s.touched {
		if _, shown := s.node.Port(port); !shown { // A test transmitter.
			delete(s.touched, port)
		}
	}
	if len(s.touched) == 0 && len(s.alarmNews) == 0 && !s.newNeighbours {
		return Event{}, false
	}
	e := Event{Ports: slices.Sorted(maps.Keys(s.touched)), Removed: s.removed, Alarms: s.alarmNews, Neighbours: s.newNeighbours}
	clear(s.touched)
	s.removed, s.alarmNews, s.newNeighbours = nil, nil, false
	return e, true
}
