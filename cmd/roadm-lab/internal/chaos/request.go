package chaos

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// The kinds of operation.
const (
	opAdd      = "add"
	opTimed    = "add with a hard time-out"
	opRepeat   = "repeat"
	opModify   = "modify"
	opDelete   = "delete"
	opWildcard = "wildcard delete"
)

// lifetime is the shortest hard time-out that OpenFlow has.
const lifetime = time.Second

// A request is one message of a controller, and what it means.
type request struct {
	kind    string
	by      *controller
	cookie  uint64
	named   []optical.CrossConnect
	outPort uint32 // The filter of a wildcard, as the profile numbers it.
	sent    time.Time
	overdue bool // Its answer took so long that a command may have timed out.
}

// randomBurst makes requests to be sent together. No two ask about one circuit: they
// are on different channels, or for the two directions of a path.
func randomBurst(dice *rand.Rand, by *controller, on []int, lit []circuit) (burst []*request) {
	shares := [][]int{on}
	if dice.IntN(3) == 0 {
		shares = slices.Collect(slices.Chunk(on, 1))
	}
	for _, share := range shares {
		there := slices.DeleteFunc(slices.Clone(lit), func(c circuit) bool { return !slices.Contains(share, channelOf(c.Slice)) })
		r := randomRequest(dice, by, share, there)
		burst = append(burst, r)
		if by.profile != circuitProfile && r.kind != opWildcard && r.kind != opModify && dice.IntN(2) == 0 {
			back := *r
			back.cookie, back.named = r.cookie+1, []optical.CrossConnect{r.named[0].Reverse()}
			burst = append(burst, &back)
		}
	}
	return burst
}

// randomRequest makes a request on the given channels. lit are the circuits that
// the controller's profile has there.
func randomRequest(dice *rand.Rand, by *controller, on []int, lit []circuit) *request {
	r := &request{by: by, cookie: 1 + uint64(dice.Uint32()), outPort: openflow.PortAny}
	r.kind = pick(dice, []string{opAdd, opAdd, opTimed, opRepeat, opModify, opModify, opDelete, opDelete, opDelete})
	if r.kind == opRepeat && len(lit) == 0 {
		r.kind = opAdd
	}
	components := 1
	if by.profile == circuitProfile {
		components += dice.IntN(3)
	}
	for range components {
		x := randomCrossConnect(dice, pick(dice, on), by.profile == circuitProfile)
		if len(lit) > 0 && r.kind != opAdd && r.kind != opTimed && (r.kind == opRepeat || dice.IntN(8) > 0) {
			old := pick(dice, lit)
			x = old.CrossConnect
			for r.kind == opModify && (x.In != old.In || x.Out == old.Out) {
				x = randomCrossConnect(dice, channelOf(old.Slice), old.TwoWay)
			}
		}
		if !slices.Contains(r.named, x) {
			r.named = append(r.named, x)
		}
	}
	// Only a controller that has the node to itself may reach into every channel.
	if len(on) == channels && by.profile != circuitProfile && dice.IntN(4) == 0 {
		if dice.IntN(2) == 0 {
			r.outPort = by.port(r.named[0].Out, r.named[0].Slice)
		}
		r.kind, r.named = opWildcard, nil
	}
	return r
}

func (r *request) deletes() bool { return r.kind == opDelete || r.kind == opWildcard }

// circuits returns the named cross-connects as the model knows them.
func (r *request) circuits() (all []circuit) {
	for _, x := range r.named {
		all = append(all, circuit{x.Canonical(), r.by.profile})
	}
	return all
}

// lights returns the circuits that r asks to have.
func (r *request) lights() []circuit {
	if r.deletes() {
		return nil
	}
	return r.circuits()
}

// cuts reports whether r asks for c to go.
func (r *request) cuts(c circuit) bool {
	switch {
	case c.owner != r.by.profile || slices.Contains(r.lights(), c):
		return false
	case r.kind == opWildcard:
		return r.outPort == openflow.PortAny || r.outPort == r.by.port(c.Out, c.Slice)
	case c.owner == circuitProfile && r.kind != opModify:
		return r.deletes() && slices.Contains(r.circuits(), c)
	}
	return slices.ContainsFunc(r.named, c.takesInput)
}

// mayConnect reports whether r may have the agent make c, or put it back.
func (r *request) mayConnect(c circuit) bool {
	return slices.Contains(r.lights(), c) || r.cuts(c) && (!r.deletes() || len(r.named) > 1)
}

// inherits reports whether r moves a flow, which keeps its hard time-out.
func (r *request) inherits() bool { return r.kind == opModify && r.by.profile != circuitProfile }

// needsFlow reports whether r does nothing, and succeeds, if it matches no flow.
func (r *request) needsFlow() bool { return r.inherits() && r.by.version == openflow.V13 }

func (r *request) String() string {
	if r.kind == opWildcard {
		return fmt.Sprintf("%s: %s, out_port %d", r.by, r.kind, int32(r.outPort))
	}
	return fmt.Sprintf("%s: %s %v", r.by, r.kind, r.circuits())
}

func (r *request) message() openflow.Message {
	command, timeout := openflow.FlowAdd, uint16(0)
	switch r.kind {
	case opTimed:
		timeout = uint16(lifetime.Seconds())
	case opModify:
		command = openflow.FlowModify
	case opDelete:
		command = openflow.FlowDeleteStrict
	case opWildcard:
		m := openflow.NewFlowMod(openflow.FlowDelete, openflow.DefaultPriority, nil)
		m.OutPort = r.outPort
		return m
	}
	if r.by.profile == circuitProfile {
		return &openflow.CFlowMod{Command: command, HardTimeout: timeout, Components: r.components()}
	}

	x := r.named[0]
	match := openflow.Match{openflow.InPort(r.by.port(x.In, x.Slice))}
	actions := []openflow.Action{&openflow.Output{Port: r.by.port(x.Out, x.Slice)}}
	if r.by.profile == opticalProfile {
		id, _ := openflow.SignalFor(x.Slice) // Every channel of the plan has one.
		actions = slices.Insert(actions, 0, id.Set(openflow.EncodingONOS))
		if x.In <= lines {
			match = append(match, id.Field(openflow.EncodingONOS))
		}
	}
	m := openflow.NewFlowMod(command, openflow.DefaultPriority, match, actions...)
	m.Cookie, m.HardTimeout = r.cookie, timeout
	return m
}

func (r *request) components() (all []openflow.Component) {
	for _, x := range r.named {
		b := (openflow.BitmapCBand | openflow.Bitmap100GHz).With(x.Slice.Centre)
		all = append(all, openflow.Component{
			In: openflow.WavePort{Port: x.In, Bitmap: b}, Out: openflow.WavePort{Port: x.Out, Bitmap: b},
		})
	}
	return all
}
