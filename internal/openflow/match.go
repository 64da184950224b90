package openflow

import "slices"

// A Match is the conditions that a flow puts on a packet, in the order sent
// (7.2.3). An empty one matches everything. Parse refuses a field that appears
// twice and a masked in_port; it leaves prerequisites to the switch.
//
// A 1.0 match parses to the fields that it does not wildcard. Marshalling a match
// that 1.0 cannot express exactly is an error.
type Match []Field

// Field returns the field with the given id.
func (m Match) Field(id FieldID) (Field, bool) {
	for _, f := range m {
		if f.ID == id {
			return f, true
		}
	}
	return Field{}, false
}

// InPort returns the ingress port, if the match has one.
func (m Match) InPort() (uint32, bool) {
	f, ok := m.Field(FieldInPort)
	return uint32(toInt(f.Value)), ok
}

// Without returns the fields other than the given ones.
func (m Match) Without(ids ...FieldID) Match {
	return slices.DeleteFunc(slices.Clone(m), func(f Field) bool { return slices.Contains(ids, f.ID) })
}

// Equal reports whether two matches have the same fields, in any order.
func (m Match) Equal(other Match) bool {
	return len(m) == len(other) && m.Includes(other) && other.Includes(m)
}

// Includes reports whether m has every field of other.
func (m Match) Includes(other Match) bool {
	for _, f := range other {
		if !slices.ContainsFunc(m, f.Equal) {
			return false
		}
	}
	return true
}

// String returns the fields as in "in_port=1,eth_type=0x0800", or "any".
func (m Match) String() string {
	if len(m) == 0 {
		return "any"
	}
	return join(m)
}

func (m *Match) layout(w *wire) {
	if w.v == V10 {
		m.layout10(w)
		return
	}
	const oxm = 1
	start, typ := w.pos, uint16(oxm)
	w.u16(&typ)
	if typ != oxm {
		w.fail(ErrBadMatchType, "unknown match type %d", typ)
	}
	seen := make(map[FieldID]bool)
	w.sized(start, ErrBadMatchLen, func() {
		list(w, (*[]Field)(m), func(f *Field, w *wire) {
			f.layout(w, ErrBadMatchLen)
			switch {
			case seen[f.ID]:
				w.fail(ErrDuplicateField, "%v appears twice", f.ID)
			case f.ID == FieldInPort && len(f.Mask) > 0:
				w.fail(ErrBadMask, "in_port cannot have a mask")
			}
			seen[f.ID] = true
		})
	})
	w.align(start)
}
