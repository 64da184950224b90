package chaos

import (
	"fmt"
	"math/rand/v2"

	"github.com/roadmd/roadmd/optical"
)

// A node is small, so that requests collide. It has three lines, and one add/drop
// port for each channel in use; so circuits on different channels never meet.
const (
	lines       = 3
	channels    = 6
	addDropBase = 100
)

// Every kind of device has the same channels.
var (
	grid    = optical.PlanSpec{First: 195900 * optical.GHz, Spacing: -100 * optical.GHz, Count: channels}
	plan, _ = grid.Resolve(nil) // The grid is a constant.
)

// An owner is the profile that made a circuit, or foreign.
type owner string

const (
	mappingProfile owner = "mapping"
	circuitProfile owner = "circuit"
	opticalProfile owner = "optical"
	foreign        owner = "foreign"
)

// A circuit is a cross-connect, in canonical form, and whose it is.
type circuit struct {
	optical.CrossConnect
	owner owner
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
