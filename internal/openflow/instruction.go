package openflow

import "fmt"

// An InstructionType is the number of an instruction (7.2.4).
type InstructionType uint16

// The instruction types.
const (
	InstructionGotoTable     InstructionType = 1
	InstructionWriteMetadata InstructionType = 2
	InstructionWriteActions  InstructionType = 3
	InstructionApplyActions  InstructionType = 4
	InstructionClearActions  InstructionType = 5
	InstructionMeter         InstructionType = 6
	InstructionExperimenter  InstructionType = 0xffff
)

// An Instruction is an [*ApplyActions], a [*WriteActions] or a [*RawInstruction].
// 1.0 has only a list of actions, so there the first two marshal alike and the
// last is an error.
type Instruction interface {
	fmt.Stringer
	instructionType() InstructionType
	// instruction carries what follows the type and length.
	instruction(*wire)
}

// Apply returns the instructions that apply the actions: none if there are none.
func Apply(actions ...Action) []Instruction {
	if len(actions) == 0 {
		return nil
	}
	return []Instruction{&ApplyActions{actions}}
}

// Actions returns the applied actions and then the written ones, which is the
// order in which they run. ok is false if there is any other instruction.
func Actions(instructions []Instruction) (actions []Action, ok bool) {
	var written []Action
	ok = true
	for _, in := range instructions {
		switch in := in.(type) {
		case *ApplyActions:
			actions = append(actions, in.Actions...)
		case *WriteActions:
			written = append(written, in.Actions...)
		default:
			ok = false
		}
	}
	return append(actions, written...), ok
}

func (w *wire) instructions(p *[]Instruction) {
	if w.v != V10 {
		list(w, p, layoutInstruction)
		return
	}
	actions, ok := Actions(*p)
	if !ok {
		w.lacks("the instructions %v", *p)
	}
	list(w, &actions, layoutAction)
	set(w, p, Apply(actions...))
}

func layoutInstruction(p *Instruction, w *wire) {
	start := w.pos
	var typ InstructionType
	if !w.parsing {
		typ = (*p).instructionType()
	}
	w.u16((*uint16)(&typ))
	if w.parsing {
		*p = newInstruction(typ)
	}
	w.sized(start, ErrBadInstructionLen, func() {
		(*p).instruction(w)
		w.align(start)
	})
}

func newInstruction(typ InstructionType) Instruction {
	switch typ {
	case InstructionApplyActions:
		return &ApplyActions{}
	case InstructionWriteActions:
		return &WriteActions{}
	}
	return &RawInstruction{Type: typ}
}

// An ApplyActions runs its actions at once, in order.
type ApplyActions struct{ Actions []Action }

func (in *ApplyActions) String() string { return join(in.Actions) }

func (*ApplyActions) instructionType() InstructionType { return InstructionApplyActions }

func (in *ApplyActions) instruction(w *wire) {
	w.pad(4)
	list(w, &in.Actions, layoutAction)
}

// A WriteActions adds to the actions that run when the pipeline ends.
type WriteActions struct{ Actions []Action }

func (in *WriteActions) String() string { return "write(" + join(in.Actions) + ")" }

func (*WriteActions) instructionType() InstructionType { return InstructionWriteActions }

func (in *WriteActions) instruction(w *wire) { (*ApplyActions)(in).instruction(w) }

// A RawInstruction is any other instruction.
type RawInstruction struct {
	Type InstructionType
	Data []byte // what follows the length; Marshal pads it
}

func (in *RawInstruction) String() string { return fmt.Sprintf("instruction%d:%x", in.Type, in.Data) }

func (in *RawInstruction) instructionType() InstructionType { return in.Type }

func (in *RawInstruction) instruction(w *wire) { w.rest(&in.Data) }
