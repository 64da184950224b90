package ofswitch

import (
	"fmt"

	"github.com/roadmd/roadmd/internal/openflow"
)

// A rule is the part of a flow that says what to switch.
type rule struct {
	match        openflow.Match
	instructions []openflow.Instruction
}

// inputOf returns the port of a match that may hold nothing else.
func inputOf(m openflow.Match) (uint32, error) {
	if others := m.Without(openflow.FieldInPort); len(others) > 0 {
		return 0, fmt.Errorf("%w: a ROADM cannot match on %v", openflow.ErrBadField, others[0].ID)
	}
	in, ok := m.InPort()
	if !ok {
		return 0, fmt.Errorf("%w: a flow needs in_port", openflow.ErrBadWildcards)
	}
	return in, nil
}

// outputOf returns the one port that instructions send to, and the actions that
// come before that.
func outputOf(instructions []openflow.Instruction) (port uint32, before []openflow.Action, err error) {
	actions, ok := openflow.Actions(instructions)
	if !ok {
		return 0, nil, fmt.Errorf("%w: only actions can be applied or written", openflow.ErrUnsupportedInstruction)
	}
	for i, a := range actions {
		out, ok := a.(*openflow.Output)
		if !ok {
			continue
		}
		if i == len(actions)-1 {
			return out.Port, actions[:i], nil
		}
		if _, ok := actions[i+1].(*openflow.Output); ok {
			return 0, nil, fmt.Errorf("%w: a ROADM cannot copy light to a second port", openflow.ErrTooManyActions)
		}
		return 0, nil, fmt.Errorf("%w: %v comes after the output", openflow.ErrUnsupportedOrder, actions[i+1])
	}
	if len(actions) > 0 {
		return 0, nil, fmt.Errorf("%w: a flow needs an output", openflow.ErrBadActionType)
	}
	return 0, nil, fmt.Errorf("%w: a flow needs an output", openflow.ErrUnsupportedInstruction)
}

func badAction(a openflow.Action) error {
	code := openflow.ErrBadActionType
	switch a := a.(type) {
	case *openflow.SetField:
		code = openflow.ErrBadSetType
	case *openflow.RawAction:
		if a.Type == openflow.ActionExperimenter {
			code = openflow.ErrBadActionExperimenter
		}
	}
	return fmt.Errorf("%w: a ROADM cannot do %v", code, a)
}
