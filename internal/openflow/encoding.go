package openflow

import (
	"encoding/binary"
	"slices"
)

// The experimenters that define optical messages.
const (
	ExperimenterONF  uint32 = 0xff000007 // ONF optical transport
	ExperimenterLINC uint32 = 0x00748771
)

// The channel fields, as [Field.Kind] names them, and as LINC numbers them.
const (
	FieldSignalType = FieldID(ExperimenterONF)<<32 | ClassExperimenter<<7 | 4
	FieldSignalID   = FieldID(ExperimenterONF)<<32 | ClassExperimenter<<7 | 5

	fieldBasicSignalType = basic | 44
	fieldBasicSignalID   = basic | 45
)

// Kind returns f's ID, but the same one for all encodings of a channel field.
func (f Field) Kind() FieldID {
	switch f.ID {
	case fieldBasicSignalType:
		return FieldSignalType
	case fieldBasicSignalID:
		return FieldSignalID
	}
	return f.ID
}

// An Encoding is a set of ways to write the channel fields. Controllers disagree
// on them, and each chokes on some of the others'.
type Encoding uint8

const (
	shortExperimenter Encoding = 1 << iota
	regularExperimenter
	basicMatch
	basicSetField
	lincAction
)

// The encodings in use.
const (
	// EncodingONOS has experimenter fields whose length leaves out the id.
	EncodingONOS = shortExperimenter
	// EncodingLINC has basic fields 44 and 45, set by an experimenter action.
	EncodingLINC = basicMatch | lincAction
	// EncodingBasic has those fields, set by SET_FIELD. os-ken reads it as it is.
	EncodingBasic = basicMatch | basicSetField
	// EncodingONF has experimenter fields as the specification writes them.
	EncodingONF = regularExperimenter
)

// field writes a channel field in the first encoding of e, or else EncodingBasic.
func (e Encoding) field(kind FieldID, value []byte) Field {
	if e&(shortExperimenter|regularExperimenter) != 0 {
		return Field{ID: kind, Value: value, ShortLength: e&shortExperimenter != 0}
	}
	if kind == FieldSignalID {
		return Field{ID: fieldBasicSignalID, Value: value}
	}
	return Field{ID: fieldBasicSignalType, Value: value}
}

func (e Encoding) set(f Field) Action {
	if f.ID != fieldBasicSignalID || e&lincAction == 0 {
		return &SetField{f}
	}
	// The experimenter action wraps a whole SET_FIELD.
	w := &wire{v: V13}
	var inner Action = &SetField{f}
	layoutAction(&inner, w)
	return &RawAction{V13, ActionExperimenter, append(binary.BigEndian.AppendUint32(nil, ExperimenterLINC), w.b...)}
}

// FieldSet returns the field that an action sets, in any encoding.
func FieldSet(a Action) (Field, bool) {
	if raw, ok := a.(*RawAction); ok && raw.Version == V13 && raw.Type == ActionExperimenter {
		var experimenter uint32
		w := newParser(V13, raw.Data)
		w.u32(&experimenter)
		layoutAction(&a, w)
		if w.failure != nil || experimenter != ExperimenterLINC {
			return Field{}, false
		}
	}
	if set, ok := a.(*SetField); ok {
		return set.Field, true
	}
	return Field{}, false
}

func (f Field) isChannel() bool { return f.Kind() == FieldSignalID || f.Kind() == FieldSignalType }

// encoding takes asBasic to be how a basic field is used here.
func (f Field) encoding(asBasic Encoding) Encoding {
	switch {
	case !f.isChannel():
		return 0
	case f.ShortLength:
		return shortExperimenter
	case f.ID.Class() == ClassExperimenter:
		return regularExperimenter
	}
	return asBasic
}

// EncodingOf returns the encodings that a flow uses.
func EncodingOf(match Match, instructions []Instruction) (e Encoding) {
	for _, f := range match {
		e |= f.encoding(basicMatch)
	}
	actions, _ := Actions(instructions)
	for _, a := range actions {
		f, _ := FieldSet(a)
		if _, raw := a.(*RawAction); raw {
			e |= f.encoding(lincAction)
		} else {
			e |= f.encoding(basicSetField)
		}
	}
	return e
}

// Recode returns a copy of a flow with its channel fields written in e.
func (e Encoding) Recode(match Match, instructions []Instruction) (Match, []Instruction) {
	match, instructions = slices.Clone(match), slices.Clone(instructions)
	for i, f := range match {
		if f.isChannel() && len(f.Mask) == 0 {
			match[i] = e.field(f.Kind(), f.Value)
		}
	}
	for i, in := range instructions {
		switch in := in.(type) {
		case *ApplyActions:
			instructions[i] = &ApplyActions{e.recode(in.Actions)}
		case *WriteActions:
			instructions[i] = &WriteActions{e.recode(in.Actions)}
		}
	}
	return match, instructions
}

func (e Encoding) recode(actions []Action) []Action {
	actions = slices.Clone(actions)
	for i, a := range actions {
		if f, ok := FieldSet(a); ok && f.isChannel() {
			actions[i] = e.set(e.field(f.Kind(), f.Value))
		}
	}
	return actions
}
