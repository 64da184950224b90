package ofswitch

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// cflowMod refuses at once what no ROADM could do, and queues the rest. Its
// components apply together or not at all.
func (p circuitProfile) cflowMod(f openflow.Frame, m *openflow.CFlowMod) error {
	if len(m.Components) == 0 {
		// It might mean all circuits, which is too much to guess.
		return fmt.Errorf("%w: a CFLOW_MOD needs a component", openflow.ErrSignalMismatch)
	}
	if len(m.Actions) > 0 {
		return badAction(m.Actions[0])
	}
	named := make([]optical.CrossConnect, len(m.Components))
	var inputs []fabric.Input
	for i, component := range m.Components {
		x, err := p.component(component)
		if err != nil {
			return fmt.Errorf("%w: component %v: %w", circuitErrorCode(err), component, err)
		}
		named[i] = x
		inputs = append(inputs, fabric.Input{Port: x.In, Slice: x.Slice}, fabric.Input{Port: x.Out, Slice: x.Slice})
	}
	plan := func(st *fabric.State) (fabric.Change, error) {
		if m.Command == openflow.FlowDelete || m.Command == openflow.FlowDeleteStrict {
			return planTeardown(st, named)
		}
		return p.planCircuits(st, m, named), nil
	}
	return p.enqueue(f, order{plan: plan, inputs: inputs, codeOf: circuitErrorCode})
}

func (p circuitProfile) component(c openflow.Component) (optical.CrossConnect, error) {
	x := optical.CrossConnect{In: c.In.Port, Out: c.Out.Port, TwoWay: true}
	in, out := c.In.Bitmap.Centres(), c.Out.Bitmap.Centres()
	if len(in) != 1 || !slices.Equal(in, out) || (c.In.Bitmap|c.Out.Bitmap)&openflow.BitmapFiber != 0 {
		return x, fmt.Errorf("%w: each end must name the same one channel", portemu.ErrWavelength)
	}
	x.Slice = optical.Slice{Centre: in[0], Width: p.node.Plan().Width()}
	return x, p.node.Check(x)
}

// planCircuits adds the named circuits. A modify first removes those that it
// finds on the same inputs.
func (p circuitProfile) planCircuits(st *fabric.State, m *openflow.CFlowMod, named []optical.CrossConnect) (change fabric.Change) {
	stays := map[*fabric.Circuit]bool{nil: true}
	for _, x := range named {
		stays[st.Circuit(x)] = true
		change.Add = append(change.Add, fabric.Circuit{
			CrossConnect: x, Owner: Circuit.owner(), Origin: p.origin,
			Lifetime: time.Duration(m.HardTimeout) * time.Second,
		})
	}
	if m.Command == openflow.FlowAdd {
		return change
	}
	for _, x := range named {
		for h := range st.Holders(x.In, false, x.Slice) {
			if !stays[h.Circuit] && h.Circuit.Owner == Circuit.owner() {
				change.Remove = append(change.Remove, h.Circuit.CrossConnect)
			}
		}
	}
	return change
}

// planTeardown removes the named circuits. One that is absent is no error, but
// one that would stay lit is.
func planTeardown(st *fabric.State, named []optical.CrossConnect) (fabric.Change, error) {
	change := fabric.Change{Together: true}
	for _, c := range st.Missing() {
		if c.Owner == Circuit.owner() && (slices.Contains(named, c.CrossConnect) || slices.Contains(named, c.Reverse())) {
			change.Remove = append(change.Remove, c.CrossConnect)
		}
	}
	for _, x := range named {
		if c := st.Circuit(x); c != nil && c.Owner == Circuit.owner() {
			change.Remove = append(change.Remove, x)
			continue
		}
		for h := range st.Users(x.In, x.Slice) {
			if other := h.CrossConnect(); other.Slice == x.Slice && (other.In == x.Out || other.Out == x.Out) {
				return change, fmt.Errorf("%v: %w", other, fabric.ErrNotOurs)
			}
		}
	}
	return change, nil
}

// circuitErrorCode uses the addendum's codes where it has one.
func circuitErrorCode(err error) openflow.ErrorCode {
	switch {
	case errors.Is(err, fabric.ErrClash):
		return openflow.ErrCircuitOverlap
	case errors.Is(err, portemu.ErrWavelength):
		return openflow.ErrSignalMismatch
	case errors.Is(err, portemu.ErrNoInput):
		return openflow.ErrBadOutPort
	}
	return errorCode(err)
}
