package ofswitch

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// In the optical profile, ports are physical and a flow names its channel in a
// signal id. This file holds its flows; onos.go has what its peers expect.
type opticalProfile struct {
	standard
	peer opticalPeer // Guarded by sw.mu.
}

func (*opticalProfile) name() Profile { return Optical }

func (*opticalProfile) versions() []openflow.Version { return []openflow.Version{openflow.V13} }

func (p *opticalProfile) table() openflow.TableFeatures {
	// The channel fields are left out: each encoding breaks somebody's parser.
	t := p.standard.table()
	t.ApplyActions = []openflow.ActionType{openflow.ActionOutput, openflow.ActionSetField}
	t.WriteActions = t.ApplyActions
	return t
}

func (p *opticalProfile) crossConnect(r rule) (x optical.CrossConnect, err error) {
	var others openflow.Match
	for _, f := range r.match {
		if f.Kind() != openflow.FieldSignalID && f.Kind() != openflow.FieldSignalType {
			others = append(others, f)
		} else if len(f.Mask) > 0 {
			return x, fmt.Errorf("%w: a channel cannot have a mask", openflow.ErrBadMask)
		} else if err := p.narrow(&x.Slice, f); err != nil {
			return x, fmt.Errorf("%w: %w", openflow.ErrBadValue, err)
		}
	}
	if x.In, err = inputOf(others); err != nil {
		return x, err
	}
	if in, _ := p.node.Port(x.In); in.Line && x.Slice == (optical.Slice{}) {
		return x, fmt.Errorf("%w: a flow from a line port must match a signal id", openflow.ErrBadWildcards)
	}

	var actions []openflow.Action
	if x.Out, actions, err = outputOf(r.instructions); err != nil {
		return x, err
	}
	for _, a := range actions {
		f, _ := openflow.FieldSet(a)
		if f.Kind() != openflow.FieldSignalID && f.Kind() != openflow.FieldSignalType {
			return x, badAction(a)
		}
		if err := p.narrow(&x.Slice, f); err != nil {
			return x, fmt.Errorf("%w: %w", openflow.ErrBadSetArgument, err)
		}
	}
	if p.node.FiberSwitch() {
		x.Slice = optical.WholeBand()
	}
	if in, ok := p.node.Port(x.In); ok && x.Slice == (optical.Slice{}) {
		if in.Wavelength == 0 {
			return x, fmt.Errorf("%w: a flow from a colorless port must set a signal id", openflow.ErrBadSetArgument)
		}
		x.Slice = optical.Slice{Centre: in.Wavelength, Width: p.node.Plan().Width()}
	}
	return x, p.node.Check(x)
}

// narrow applies a channel field to s, the spectrum that a flow has named so far.
func (p *opticalProfile) narrow(s *optical.Slice, f openflow.Field) error {
	if p.node.FiberSwitch() {
		return errors.New("a fiber switch has no channels; leave the signal fields out")
	}
	if f.Kind() == openflow.FieldSignalType {
		if len(f.Value) != 1 || f.Value[0] != openflow.SignalFixedGrid && f.Value[0] != openflow.SignalFlexGrid {
			return fmt.Errorf("%v is neither fixed grid (1) nor flexible (2)", f)
		}
		return nil
	}
	named, err := p.slice(f)
	if err != nil {
		return err
	}
	if *s = cmp.Or(*s, named); *s != named {
		return fmt.Errorf("a ROADM cannot turn %v into %v", *s, named)
	}
	return nil
}

// slice returns the spectrum that the node would switch for a signal id. On a
// fixed grid the centre alone picks the channel, since a driver's spacing says
// nothing of the device's.
func (p *opticalProfile) slice(f openflow.Field) (optical.Slice, error) {
	id, ok := f.SignalID()
	if !ok {
		return optical.Slice{}, errors.New("a signal id has six bytes and no mask")
	}
	s, err := id.Slice()
	if err != nil || id.Grid == openflow.GridFlex && p.node.Flexible() {
		return s, err
	}
	plan := p.node.Plan()
	c, err := plan.Parse(s.Centre.String())
	switch {
	case err != nil && p.node.Flexible():
		return s, nil
	case err != nil:
		return s, err
	case id.Grid == openflow.GridFlex && s.Width > plan.Width():
		return s, fmt.Errorf("a slot of %v does not fit in a channel of %v", s.Width, plan.Width())
	}
	return plan.Channel(c), nil
}

// flows gives an adopted circuit the form that ONOS would.
func (p *opticalProfile) flows(c *fabric.Circuit) []flow {
	if c.Owner != Optical.owner() {
		return nil
	}
	f := flowOf(c)
	if !f.adopted {
		return []flow{f}
	}
	id, _ := openflow.SignalFor(c.Slice) // A signal id named it once, if either port is a line.
	f.match = openflow.Match{openflow.InPort(c.In)}
	if in, _ := p.node.Port(c.In); in.Line {
		f.match = append(f.match, id.Field(openflow.EncodingBasic))
	}
	actions := []openflow.Action{id.Set(openflow.EncodingBasic), &openflow.Output{Port: c.Out}}
	if out, _ := p.node.Port(c.Out); !out.Line {
		actions = actions[1:]
	}
	f.instructions = openflow.Apply(actions...)
	return []flow{f}
}

// matches compares channels by what they mean, not by how they are written.
func (p *opticalProfile) matches(m openflow.Match, f flow, strict bool) bool {
	m, f.match = p.canonical(m), p.canonical(f.match)
	if f.adopted {
		// Whether the lost match had these fields is not known, only that they hold.
		channel := sliceField(f.circuit.Slice)
		m = slices.DeleteFunc(m, func(want openflow.Field) bool {
			return want.ID == openflow.FieldSignalType || len(f.match) == 1 && want.Equal(channel)
		})
	}
	return p.standard.matches(m, f, strict)
}

func (p *opticalProfile) canonical(m openflow.Match) openflow.Match {
	m = slices.Clone(m)
	for i, f := range m {
		if m[i].ID = f.Kind(); f.Kind() == openflow.FieldSignalID {
			if s, err := p.slice(f); err == nil {
				m[i] = sliceField(s)
			}
		}
	}
	return m
}

// sliceField is for comparing, and never sent.
func sliceField(s optical.Slice) openflow.Field {
	return openflow.Field{ID: openflow.FieldSignalID, Value: fmt.Appendf(nil, "%d/%d", s.Centre, s.Width)}
}

// ports gives each a rate, which a ROADM has not, because one ONOS driver hangs
// up on a port without.
func (p *opticalProfile) ports(physical portemu.Port) []port {
	const kbps100G = 100_000_000
	ports := p.standard.ports(physical)
	ports[0].desc.CurrentKbps, ports[0].desc.MaxKbps = kbps100G, kbps100G
	return ports
}
