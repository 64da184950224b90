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

// Mapping shows each channel of each line as a port, for unmodified controllers.
const Mapping Profile = "mapping"

// ParseProfile reads a profile's name; none is Mapping.
func ParseProfile(name string) (Profile, error) {
	switch p := Profile(strings.ToLower(name)); p {
	case "", Mapping:
		return Mapping, nil
	}
	return "", fmt.Errorf("%q is not a profile; use mapping", name)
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
