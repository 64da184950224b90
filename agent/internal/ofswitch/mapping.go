package ofswitch

import (
	"fmt"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// mapping is the profile in which a flow from one emulated port to another is a
// one-way cross-connect.
type mapping struct{ node *portemu.Node }

func (mapping) name() Profile { return Mapping }

func (mapping) versions() []openflow.Version { return []openflow.Version{openflow.V10, openflow.V13} }

// maxPortName is the longest name that OpenFlow carries.
const maxPortName = 15

func (m mapping) ports(physical portemu.Port) (ports []port) {
	for e := range m.node.Emulate(physical) {
		kind, suffix := "port", ""
		if e.Slice != optical.WholeBand() {
			kind, suffix = "line", "-"+e.Slice.Centre.Nanometres()
		}
		// Cutting a long name could lose the wavelength, or make two alike.
		name := physical.Name + suffix
		if len(name) > maxPortName {
			name = fmt.Sprintf("%s%d%s", kind, physical.Number, suffix)
		}
		ports = append(ports, port{desc: openflow.Port{Number: e.Number, Name: name}, physical: e.Physical, slice: e.Slice})
	}
	return ports
}

func (mapping) table() openflow.TableFeatures {
	output := []openflow.ActionType{openflow.ActionOutput}
	return openflow.TableFeatures{
		Instructions: []openflow.InstructionType{openflow.InstructionWriteActions, openflow.InstructionApplyActions},
		WriteActions: output, ApplyActions: output,
		Match: []openflow.FieldID{openflow.FieldInPort},
	}
}

func (m mapping) crossConnect(r rule) (optical.CrossConnect, error) {
	in, err := inputOf(r.match)
	if err != nil {
		return optical.CrossConnect{}, err
	}
	out, others, err := outputOf(r.instructions)
	if err == nil && len(others) > 0 {
		err = badAction(others[0])
	}
	if err != nil {
		return optical.CrossConnect{}, err
	}
	return m.node.Join(in, out)
}

func (m mapping) rule(x optical.CrossConnect) (rule, bool) {
	in, out, ok := m.node.Ends(x)
	return rule{openflow.Match{openflow.InPort(in)}, openflow.Apply(&openflow.Output{Port: out})}, ok
}
