package ofswitch

import (
	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// In the mapping profile, a flow from one emulated port to another is a one-way
// cross-connect.
type mappingProfile struct{ standard }

func (mappingProfile) name() Profile { return Mapping }

func (mappingProfile) versions() []openflow.Version {
	return []openflow.Version{openflow.V10, openflow.V13}
}

func (m mappingProfile) ports(physical portemu.Port) (ports []port) {
	for e := range m.node.Emulate(physical) {
		suffix := ""
		if e.Slice != optical.WholeBand() {
			suffix = "-" + e.Slice.Centre.Nanometres()
		}
		desc := openflow.Port{Number: e.Number, Name: portName(physical, suffix)}
		ports = append(ports, port{desc: desc, physical: e.Physical, slice: e.Slice})
	}
	return ports
}

func (m mappingProfile) crossConnect(r rule) (optical.CrossConnect, error) {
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

// flows also shows what the other profiles have made, since standard tools are
// how an operator looks at a switch.
func (m mappingProfile) flows(c *fabric.Circuit) []flow {
	f := flowOf(c)
	switch Profile(c.Owner) {
	case Mapping:
		if !f.adopted {
			return []flow{f}
		}
	case Circuit, Optical:
		f.readOnly, f.Flags = true, 0
	default:
		return nil
	}
	var flows []flow
	for _, x := range c.Directions() {
		if in, out, ok := m.node.Ends(x); ok {
			f.rule = rule{openflow.Match{openflow.InPort(in)}, openflow.Apply(&openflow.Output{Port: out})}
			flows = append(flows, f)
		}
	}
	return flows
}
