package ofswitch

import (
	"fmt"
	"strings"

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

// A profile translates between one connection and the fabric. Its methods
// neither reply nor log.
type profile interface {
	name() Profile
	versions() []openflow.Version
	// ports returns the OpenFlow ports for a physical one, by number and name.
	ports(portemu.Port) []port
	// table says what a flow may hold.
	table() openflow.TableFeatures
	// crossConnect returns what a flow asks for, or why no ROADM could do it.
	crossConnect(rule) (optical.CrossConnect, error)
	// rule is the reverse, for a circuit whose flow is not on record.
	rule(optical.CrossConnect) (rule, bool)
}

func (s *Switch) profile(Profile) profile { return mapping{s.node} }

// Check reports why the profile cannot show a node, if it cannot.
func (p Profile) Check(node *portemu.Node) error {
	if p != Circuit {
		return nil
	}
	if n := len(node.Ports()); n > openflow.MaxCircuitPorts {
		return fmt.Errorf("the circuit addendum counts up to %d ports, and there are %d", openflow.MaxCircuitPorts, n)
	}
	_, err := openflow.BitmapFor(node.Plan())
	return err
}
