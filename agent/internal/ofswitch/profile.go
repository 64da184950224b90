package ofswitch

import (
	"errors"
	"fmt"
	"strings"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

// A Profile names one way of showing a ROADM in OpenFlow. It is also the owner
// of the circuits that are made that way.
type Profile string

// The profiles.
const (
	// Mapping shows each channel of each line as a port, for unmodified controllers.
	Mapping Profile = "mapping"
	// Circuit is 1.0 with the circuit addendum.
	Circuit Profile = "circuit"
	// Optical is 1.3 with channel fields, as ONOS speaks it.
	Optical Profile = "optical"
)

func (p Profile) owner() fabric.Owner { return fabric.Owner(p) }

// ParseProfile reads a profile's name; none is Mapping.
func ParseProfile(name string) (Profile, error) {
	switch p := Profile(strings.ToLower(name)); p {
	case "", Mapping:
		return Mapping, nil
	case Circuit, Optical:
		return p, nil
	}
	return "", fmt.Errorf("%q is not a profile; use mapping, circuit or optical", name)
}

// A profile translates between one connection and the fabric. It never logs, and
// leaves its errors for the connection to send.
type profile interface {
	name() Profile
	versions() []openflow.Version

	// ports returns the OpenFlow ports for a physical one, by number and name.
	ports(portemu.Port) []port
	// announce tells the controller of a change to a port. The caller holds sw.mu.
	announce(portChange)
	// intercept sees each request first, and reports whether it has dealt with it.
	intercept(openflow.Frame, openflow.Message) (bool, error)

	// table says what a flow may hold.
	table() openflow.TableFeatures
	// crossConnect returns what a flow asks for, or why no ROADM could do it.
	crossConnect(rule) (optical.CrossConnect, error)
	// flows returns the flows that a circuit is to this connection, if any.
	flows(*fabric.Circuit) []flow
	// matches reports whether m is f's match or, unless strict, is wider.
	matches(m openflow.Match, f flow, strict bool) bool
	// present returns f as the controller is shown it, if it is. The caller holds
	// sw.mu.
	present(f flow) (flow, bool)
}

func (c *conn) newProfile(p Profile) profile {
	base := standard{c, c.sw.node}
	switch p {
	case Circuit:
		grid, _ := openflow.BitmapFor(base.node.Plan()) // See Check.
		return circuitProfile{base, grid}
	case Optical:
		return &opticalProfile{standard: base}
	}
	return mappingProfile{base}
}

// standard is what a profile does unless it departs from the specification.
type standard struct {
	*conn
	node *portemu.Node
}

func (standard) ports(physical portemu.Port) []port {
	desc := openflow.Port{Number: physical.Number, Name: portName(physical, "")}
	return []port{{desc: desc, physical: physical.Number, slice: optical.WholeBand()}}
}

func (s standard) announce(p portChange) {
	if p.showsIn(s.version) {
		s.sendPortStatus(p.now.desc)
	}
}

func (standard) intercept(openflow.Frame, openflow.Message) (bool, error) { return false, nil }

func (standard) table() openflow.TableFeatures {
	output := []openflow.ActionType{openflow.ActionOutput}
	return openflow.TableFeatures{
		Instructions: []openflow.InstructionType{openflow.InstructionWriteActions, openflow.InstructionApplyActions},
		WriteActions: output, ApplyActions: output,
		Match: []openflow.FieldID{openflow.FieldInPort},
	}
}

func (standard) matches(m openflow.Match, f flow, strict bool) bool {
	// A field that the flow lacks makes m the narrower of the two.
	return f.match.Includes(m) && (!strict || len(m) == len(f.match))
}

func (standard) present(f flow) (flow, bool) { return f, true }

// Check reports why the profile cannot show a node, if it cannot.
func (p Profile) Check(node *portemu.Node) error {
	if p != Circuit {
		return nil
	}
	if node.FiberSwitch() {
		return errors.New("it switches wavelengths, and a fiber switch has none; use mapping or optical")
	}
	if n := len(node.Ports()); n > openflow.MaxCircuitPorts {
		return fmt.Errorf("the circuit addendum counts up to %d ports, and there are %d", openflow.MaxCircuitPorts, n)
	}
	_, err := openflow.BitmapFor(node.Plan())
	return err
}
