package switching

import (
	"cmp"
	"slices"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/optical"
)

// A circuit's note names the table that made it.
const (
	byRow  = "row"
	byVLAN = "vlan"
)

// A plan is what a request comes to in one state of the fabric.
type plan struct {
	who      string
	remove   []optical.CrossConnect
	add      []fabric.Circuit
	addedAt  []position
	settings *settings

	// commands counts the circuits to make or remove.
	commands int
	// first is the first binding that asks for one of those, and blocked the first
	// that asks for spectrum that is taken.
	first, blocked int
}

func (p *plan) make(s *fabric.State, old *settings, r *request) error {
	for _, e := range r.rows {
		if err := p.editRow(s, e); err != nil {
			return err
		}
	}
	if err := p.editBridge(s, old, r); err != nil {
		return err
	}
	for i, c := range p.add {
		if slices.Contains(p.remove, c.CrossConnect) {
			return p.addedAt[i].refuse(gosnmp.InconsistentValue, "the request both keeps and removes %v", c.CrossConnect)
		}
		if p.blocked == 0 && p.obstructed(s, i) {
			p.blocked = int(p.addedAt[i])
		}
	}
	return nil
}

// connect asks for x. If the same table has made it already, the fabric only
// checks that the device still has it, so a repeated SET acts once.
func (p *plan) connect(s *fabric.State, at position, x optical.CrossConnect, table string) error {
	c := fabric.Circuit{CrossConnect: x.Canonical(), Owner: owner, Origin: p.who, Note: []byte(table)}
	if slices.ContainsFunc(p.add, func(a fabric.Circuit) bool { return a.CrossConnect == c.CrossConnect && string(a.Note) == table }) {
		return nil
	}
	switch old := s.Circuit(x); {
	case old == nil || old.Owner != owner:
		p.count(at)
	case old.Note == nil || table == byRow || string(old.Note) == byVLAN:
		c = *old
	default:
		return at.refuse(gosnmp.InconsistentValue, "%v was made by the cross-connect table; destroy it there first", x)
	}
	p.add, p.addedAt = append(p.add, c), append(p.addedAt, at)
	return nil
}

func (p *plan) disconnect(at position, c *fabric.Circuit) {
	if !slices.Contains(p.remove, c.CrossConnect) {
		p.remove = append(p.remove, c.CrossConnect)
		p.count(at)
	}
}

func (p *plan) count(at position) {
	p.commands++
	p.first = min(cmp.Or(p.first, int(at)), int(at))
}

// obstructed reports whether something is in the way of addition i. It only finds
// the binding to blame: the fabric decides conflicts.
func (p *plan) obstructed(s *fabric.State, i int) bool {
	c := &p.add[i]
	if old := s.Circuit(c.CrossConnect); old != nil && old.Owner == owner {
		return false
	}
	for _, d := range c.Directions() {
		for out, port := range map[bool]uint32{false: d.In, true: d.Out} {
			if s.Locked(port, d.Slice) || p.taken(s, i, port, out) {
				return true
			}
		}
	}
	return false
}

// taken reports whether a circuit that stays, or an addition before i, holds what
// i needs of one side of a port.
func (p *plan) taken(s *fabric.State, i int, port uint32, out bool) bool {
	slice := p.add[i].Slice
	for h := range s.Holders(port, out, slice) {
		if h.Circuit == nil || !slices.Contains(p.remove, h.CrossConnect()) {
			return true
		}
	}
	shape, _ := s.Node().Port(port)
	return slices.ContainsFunc(p.add[:i], func(a fabric.Circuit) bool {
		return slices.ContainsFunc(a.Directions(), func(d optical.CrossConnect) bool {
			return (out && d.Out == port || !out && d.In == port) && (!shape.Line || d.Slice.Overlaps(slice))
		})
	})
}
