package openflow

import "fmt"

// An ActionType is the number of an action. Only ActionOutput and
// ActionExperimenter mean the same in both versions.
type ActionType uint16

// Action types of 1.3 (7.2.5).
const (
	ActionOutput       ActionType = 0
	ActionPushMPLS     ActionType = 19
	ActionPopMPLS      ActionType = 20
	ActionGroup        ActionType = 22
	ActionSetField     ActionType = 25
	ActionExperimenter ActionType = 0xffff
)

const (
	action10SetEthSrc ActionType = 4
	action10SetEthDst ActionType = 5
)

// An Action is an [*Output], a [*SetField] or a [*RawAction].
type Action interface {
	fmt.Stringer
	actionType(*wire) ActionType
	// action carries what follows the type and length.
	action(*wire)
}

func layoutAction(p *Action, w *wire) {
	start := w.pos
	var typ ActionType
	if !w.parsing {
		typ = (*p).actionType(w)
	}
	w.u16((*uint16)(&typ))
	if w.parsing {
		*p = newAction(w.v, typ)
	}
	badSize := ErrBadActionLen
	if _, ok := (*p).(*SetField); ok && w.v != V10 {
		badSize = ErrBadSetLen
	}
	w.sized(start, badSize, func() {
		(*p).action(w)
		w.align(start)
	})
}

func newAction(v Version, typ ActionType) Action {
	switch {
	case typ == ActionOutput:
		return &Output{}
	case v != V10 && typ == ActionSetField:
		return &SetField{}
	case v == V10 && typ == action10SetEthSrc:
		return &SetField{Field{ID: FieldEthSrc}}
	case v == V10 && typ == action10SetEthDst:
		return &SetField{Field{ID: FieldEthDst}}
	}
	return &RawAction{Version: v, Type: typ}
}

// An Output sends to a port.
type Output struct {
	Port   uint32
	MaxLen uint16 // how much of a packet goes to PortController
}

func (a *Output) String() string { return "output:" + portName(a.Port) }

func (*Output) actionType(*wire) ActionType { return ActionOutput }

func (a *Output) action(w *wire) {
	w.port(&a.Port)
	w.u16(&a.MaxLen)
}

// A SetField rewrites a field. In 1.0 that is an Ethernet address (SET_DL_SRC or
// SET_DL_DST); its other rewrites parse as [RawAction].
type SetField struct{ Field Field }

func (a *SetField) String() string { return "set:" + a.Field.String() }

func (a *SetField) actionType(w *wire) ActionType {
	if w.v != V10 {
		return ActionSetField
	}
	if len(a.Field.Value) == 6 && len(a.Field.Mask) == 0 {
		switch a.Field.ID {
		case FieldEthSrc:
			return action10SetEthSrc
		case FieldEthDst:
			return action10SetEthDst
		}
	}
	w.lacks("the action %v", a)
	return 0
}

func (a *SetField) action(w *wire) {
	if w.v == V10 {
		w.slice(&a.Field.Value, 6)
	} else {
		a.Field.layout(w, ErrBadSetLen)
	}
}

// A RawAction is any other action. It marshals only in its own version, because
// the versions number their actions differently.
type RawAction struct {
	Version Version
	Type    ActionType
	Data    []byte // what follows the length; Marshal pads it
}

func (a *RawAction) String() string { return fmt.Sprintf("action%d:%x", a.Type, a.Data) }

func (a *RawAction) actionType(w *wire) ActionType {
	if a.Version != w.v {
		w.lacks("action type %d of OpenFlow %v", a.Type, a.Version)
	}
	return a.Type
}

func (a *RawAction) action(w *wire) { w.rest(&a.Data) }
