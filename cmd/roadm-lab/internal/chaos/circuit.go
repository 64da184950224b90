package chaos

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// A node is small, so that requests collide. It has three lines, and one add/drop
// port for each channel in use; so circuits on different channels never meet.
const (
	lines       = 3
	channels    = 6
	addDropBase = 100
)

var plan = emulator.Channels32()

// An owner is the profile that made a circuit, or foreign.
type owner string

const (
	mappingProfile owner = "mapping"
	circuitProfile owner = "circuit"
	opticalProfile owner = "optical"
	foreign        owner = "foreign"
)

// markPrefix starts the labels of an agent whose datapath id is 1.
const markPrefix = "roadmd-1-"

// A circuit is a cross-connect, in canonical form, and whose it is.
type circuit struct {
	optical.CrossConnect
	owner owner
}

// circuitsOf returns what a row carries: one circuit, or the two of a pair.
func circuitsOf(row emulator.Circuit) []circuit {
	profile, ours := strings.CutPrefix(row.Label, markPrefix)
	if !ours {
		return []circuit{{row.Canonical(), foreign}}
	}
	profile, pair := strings.CutSuffix(profile, pairSuffix)
	c := circuit{row.Canonical(), owner(profile)}
	if !pair {
		return []circuit{c}
	}
	c.TwoWay = false
	return []circuit{c, c.opposite()}
}

func (c circuit) String() string {
	arrow := ">"
	if c.TwoWay {
		arrow = "<>"
	}
	return fmt.Sprintf("%s %d%s%d", c.owner, emulated(c.In, c.Slice), arrow, emulated(c.Out, c.Slice))
}

// takesInput reports whether c carries the light that x would take in.
func (c circuit) takesInput(x optical.CrossConnect) bool {
	return c.Slice == x.Slice && (c.In == x.In || c.TwoWay && c.Out == x.In)
}

func channelOf(s optical.Slice) int {
	channel, _ := plan.Find(s.Centre)
	return channel
}

// emulated returns a port's number in the mapping profile.
func emulated(port uint32, s optical.Slice) uint32 {
	if port > addDropBase {
		return port
	}
	return port*1000 + uint32(channelOf(s))
}

func randomCrossConnect(dice *rand.Rand, channel int, twoWay bool) optical.CrossConnect {
	ports := []uint32{addDropBase + uint32(channel)}
	for line := range uint32(lines) {
		ports = append(ports, line+1)
	}
	order := dice.Perm(len(ports))
	return optical.CrossConnect{In: ports[order[0]], Out: ports[order[1]], Slice: plan.Channel(channel), TwoWay: twoWay}
}

func devicePorts() (ports []emulator.Port) {
	for n := uint32(1); n <= lines; n++ {
		aid := fmt.Sprintf("LINE-1-%d-2", n)
		ports = append(ports, emulator.Port{Number: n, Line: true, RX: aid + "-RX", TX: aid + "-TX"})
	}
	for n := uint32(1); n <= channels; n++ {
		aid := fmt.Sprintf("CHAN-2-14-%d", n)
		ports = append(ports, emulator.Port{Number: addDropBase + n, RX: aid + "-RX", TX: aid + "-TX"})
	}
	return ports
}

// namedBy reports whether a command's AID block names both ends of c.
func (c circuit) namedBy(block string) bool {
	names := func(port uint32, side string) bool {
		if port > addDropBase {
			return strings.Contains(block, fmt.Sprintf("CHAN-2-14-%d-%s", port-addDropBase, side))
		}
		return strings.Contains(block, fmt.Sprintf("LINEWL-1-%d-2-%s-%s", port, side, c.Slice.Centre.Nanometres()))
	}
	return names(c.In, "RX") && names(c.Out, "TX")
}
