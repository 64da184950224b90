package switching

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/portemu"
)

// The values of RowStatus that can be written here (RFC 2579).
const (
	active      = 1
	createAndGo = 4
	destroy     = 6
)

// A position is that of a binding in its SET, from 1.
type position int

func (at position) refuse(status gosnmp.SNMPError, format string, args ...any) error {
	return &mib.SetError{Status: status, Index: int(at), Err: fmt.Errorf(format, args...)}
}

// A field is what a SET gives one variable. If it names the variable twice, as
// DRAGON does, the last value stands and the first never takes effect.
type field[T any] struct {
	at    position // Zero if it gives none.
	value T
}

func (f field[T]) given() bool { return f.at != 0 }

func (f field[T]) or(old T) T {
	if f.given() {
		return f.value
	}
	return old
}

func (f field[T]) atOr(other position) position { return cmp.Or(f.at, other) }

// A request is a SET whose bindings each make sense on this node.
type request struct {
	node  *portemu.Node
	rows  []*rowEdit
	vlans []*vlanEdit
	pvids map[uint32]field[uint32] // By port number.
}

func parse(node *portemu.Node, bindings []mib.Binding) (*request, error) {
	r := &request{node: node, pvids: map[uint32]field[uint32]{}}
	for i, b := range bindings {
		if err := r.take(position(i+1), b); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (r *request) take(at position, b mib.Binding) error {
	if rest, ok := b.OID.Cut(crossConnectEntry); ok && len(rest) > 0 && (rest[0] == columnStatus || rest[0] == columnDirection) {
		return r.takeRow(at, rest[0], rest[1:], b.Value)
	}
	if rest, ok := b.OID.Cut(vlanEntry); ok && len(rest) > 0 && rest[0] >= vlanName && rest[0] <= vlanStatus {
		return r.takeVLAN(at, rest[0], rest[1:], b.Value)
	}
	if index, ok := b.OID.Cut(pvidColumn); ok {
		return r.takePVID(at, index, b.Value)
	}
	return at.refuse(gosnmp.NotWritable, "%v cannot be written", b.OID)
}

func integer(at position, v mib.Value, what string, allowed ...int) (field[int], error) {
	n, ok := v.Data.(int)
	if !ok || v.Type != gosnmp.Integer {
		return field[int]{}, at.refuse(gosnmp.WrongType, "%s is an INTEGER, not %v", what, v.Type)
	}
	if !slices.Contains(allowed, n) {
		return field[int]{}, at.refuse(gosnmp.WrongValue, "%s must be one of %v, not %d", what, allowed, n)
	}
	return field[int]{at, n}, nil
}

// rowStatus reads a RowStatus, which must agree with any earlier one for its row.
func rowStatus(at position, v mib.Value, earlier field[int]) (field[int], error) {
	status, err := integer(at, v, "a row status", active, createAndGo, destroy)
	if err == nil && earlier.given() && earlier.value != status.value {
		err = at.refuse(gosnmp.InconsistentValue, "binding %d gives the same row another status", earlier.at)
	}
	return status, err
}

func octets(at position, v mib.Value, what string, limit int) ([]byte, error) {
	data, ok := v.Data.([]byte)
	if v.Type != gosnmp.OctetString || !ok && v.Data != nil {
		return nil, at.refuse(gosnmp.WrongType, "%s is an OCTET STRING, not %v", what, v.Type)
	}
	if len(data) > limit {
		return nil, at.refuse(gosnmp.WrongLength, "%s has at most %d octets, not %d", what, limit, len(data))
	}
	return slices.Clone(data), nil
}
