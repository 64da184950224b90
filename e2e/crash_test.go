package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/portemu"
)

// A crashRig is a device and a state_dir that outlive many agents.
type crashRig struct {
	t      *testing.T
	rng    *rand.Rand
	device device
	dir    string

	agent            *process
	mapping, circuit *oftest.Conn
	// hangUp returns once nothing that the agent sent can still take effect.
	hangUp func()

	mu      sync.Mutex
	changes []emulator.Command // ENT and DLT.
	fuse    int                // If above 0, the agent is killed at that many changes from now.
}

// A hop is a one-way cross-connect between ports of the mapping profile.
type hop struct{ In, Out uint32 }

// A request is one message, and what it is to do.
type request struct {
	message    openflow.Message
	channels   []int
	gone, made []hop
	cookie     uint64
	twoWay     bool
	adds       bool
}

// TestKillAtAnyInstant confirms a few requests, sends one more, and kills roadmd
// as one of its commands arrives, or a random moment later.
func TestKillAtAnyInstant(t *testing.T) {
	t.Parallel()
	r := &crashRig{t: t, rng: rand.New(rand.NewPCG(1, 9)), device: newDevice(t), dir: t.TempDir()}
	r.device.Intercept(r.intercept)
	r.start()
	undone := 0
	for range 60 {
		for range r.rng.IntN(3) {
			r.confirm(r.pick())
		}
		before, q := r.flows(), r.pick()
		r.takeChanges()
		confirmed := r.killDuring(q)
		r.wantOnly(q, r.takeChanges())
		r.start()
		r.check(q, confirmed, before, r.flows())
		for _, c := range r.takeChanges() {
			if undone++; c.Verb != "DLT-OCHNC" || confirmed || !q.twoWay || !q.adds {
				t.Fatalf("after %s, a restart sent %s", openflow.Describe(q.message), c.Text)
			}
			r.wantOnly(q, []emulator.Command{c})
		}
	}
	if undone == 0 {
		t.Error("no CFLOW_MOD was caught half made")
	}
}

func (r *crashRig) start() {
	r.t.Helper()
	ctx, cancel := context.WithCancel(r.t.Context())
	l, served := listen(r.t), make(chan error, 1)
	go func() { served <- r.device.Serve(ctx, l) }()
	r.hangUp = func() { cancel(); must(r.t, <-served) }

	const listener = `- {address: "tcp:127.0.0.1:6634"`
	config := exampleConfig(r.t, l.Addr().String(), listener, listener+", profile: circuit}\n    "+listener)
	p := start(r.t, "ROADMD_STATE_DIR="+r.dir, program("roadmd"), "--config", config)
	p.await("logged in to the device")
	dial := func(profile string, v openflow.Version) *oftest.Conn {
		return oftest.Dial(r.t, p.await(`listening for OpenFlow.*?(127\.0\.0\.1:\d+).*`+profile), v)
	}
	r.mapping, r.circuit = dial("mapping", openflow.V13), dial("circuit", openflow.V10)
	wantCount(r.t, p.output(), "damaged", 0)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.agent = p
}

func (r *crashRig) intercept(c emulator.Command) emulator.Fault {
	r.mu.Lock()
	defer r.mu.Unlock()
	if c.Verb == "ENT-OCHNC" || c.Verb == "DLT-OCHNC" {
		r.changes = append(r.changes, c)
		if r.fuse--; r.fuse == 0 {
			_ = r.agent.cmd.Process.Kill() // killDuring waits for it.
		}
	}
	return emulator.Fault{}
}

func (r *crashRig) setFuse(commands int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.fuse = commands
}

func (r *crashRig) takeChanges() (changes []emulator.Command) {
	r.mu.Lock()
	defer r.mu.Unlock()
	changes, r.changes = r.changes, nil
	return changes
}

func (r *crashRig) flows() map[hop]openflow.FlowStats {
	flows := map[hop]openflow.FlowStats{}
	for _, f := range r.mapping.Flows() {
		in, _ := f.Match.InPort()
		actions, _ := openflow.Actions(f.Instructions)
		f.Duration = 0
		flows[hop{in, actions[0].(*openflow.Output).Port}] = f
	}
	return flows
}

// pick returns a request that changes the device, and must succeed.
func (r *crashRig) pick() request {
	flows := r.flows()
	switch r.rng.IntN(3) {
	case 0:
		return pickCircuits(flows, 11+3*r.rng.IntN(3))
	case 1:
		for _, channel := range []int{9, 10} {
			if old := (hop{102, portemu.ChannelPort(1, channel)}); flows[old].Match != nil {
				moved := hop{102, portemu.ChannelPort(1, 19-channel)}
				return request{message: flowMod(openflow.FlowModify, moved, 0), channels: []int{9, 10}, gone: []hop{old}, made: []hop{moved}, cookie: flows[old].Cookie}
			}
		}
		return r.toggle(flows, hop{102, portemu.ChannelPort(1, 9)}, 9)
	}
	channel := 1 + r.rng.IntN(5)
	return r.toggle(flows, hop{portemu.ChannelPort(1, channel), portemu.ChannelPort(2, channel)}, channel)
}

func (r *crashRig) toggle(flows map[hop]openflow.FlowStats, h hop, channel int) request {
	if _, ok := flows[h]; ok {
		return request{message: flowMod(openflow.FlowDelete, h, 0), channels: []int{channel}, gone: []hop{h}}
	}
	cookie := r.rng.Uint64()
	return request{message: flowMod(openflow.FlowAdd, h, cookie), channels: []int{channel}, made: []hop{h}, cookie: cookie, adds: true}
}

func flowMod(command openflow.FlowCommand, h hop, cookie uint64) *openflow.FlowMod {
	m := openflow.NewFlowMod(command, uint16(cookie), openflow.Match{openflow.InPort(h.In)}, &openflow.Output{Port: h.Out})
	m.Cookie, m.HardTimeout = cookie, uint16(cookie%2*60000)
	return m
}

// pickCircuits adds three two-way circuits, or deletes what there is of them.
func pickCircuits(flows map[hop]openflow.FlowStats, first int) request {
	m := &openflow.CFlowMod{Command: openflow.FlowAdd}
	q := request{message: m, channels: []int{first, first + 1, first + 2}, twoWay: true}
	for _, channel := range q.channels {
		b := (openflow.BitmapCBand | openflow.Bitmap100GHz).With(emulator.Channels32().Channel(channel).Centre)
		m.Components = append(m.Components, openflow.Component{In: openflow.WavePort{Port: 1, Bitmap: b}, Out: openflow.WavePort{Port: 2, Bitmap: b}})
		west, east := portemu.ChannelPort(1, channel), portemu.ChannelPort(2, channel)
		q.made = append(q.made, hop{west, east}, hop{east, west})
		if _, ok := flows[hop{west, east}]; ok {
			q.gone = append(q.gone, hop{west, east}, hop{east, west})
		}
	}
	if q.adds = len(q.gone) == 0; !q.adds {
		m.Command, q.made = openflow.FlowDelete, nil
	}
	return q
}

func (r *crashRig) connFor(q request) *oftest.Conn {
	if q.twoWay {
		return r.circuit
	}
	return r.mapping
}

func (r *crashRig) confirm(q request) { r.connFor(q).Must(q.message) }

func (r *crashRig) killDuring(q request) (confirmed bool) {
	commands := len(q.gone) + len(q.made)
	if q.twoWay {
		commands /= 2
	}
	switch r.rng.IntN(4) {
	case 0:
		r.confirm(q)
		confirmed = true
	case 1:
		r.setFuse(1 + r.rng.IntN(commands))
		r.connFor(q).Send(q.message)
		r.agent.wait(-1)
	default:
		r.connFor(q).Send(q.message)
		time.Sleep(time.Duration(r.rng.IntN(commands*2000)) * time.Microsecond)
	}
	_ = r.agent.cmd.Process.Kill() // The fuse may have done it.
	r.agent.wait(-1)
	r.hangUp()
	return confirmed
}

// wantOnly checks that the commands touch no channel but those of q.
func (r *crashRig) wantOnly(q request, commands []emulator.Command) {
	r.t.Helper()
	for _, c := range commands {
		if !slices.ContainsFunc(q.channels, func(channel int) bool {
			return strings.Contains(c.AID, emulator.Channels32().Channel(channel).Centre.Nanometres())
		}) {
			r.t.Fatalf("%s is no part of %s", c.Text, openflow.Describe(q.message))
		}
	}
}

// check allows only q to have made a difference, and all of it if it was confirmed.
func (r *crashRig) check(q request, confirmed bool, before, after map[hop]openflow.FlowStats) {
	r.t.Helper()
	what := fmt.Sprintf("killed at %s (confirmed: %t)", openflow.Describe(q.message), confirmed)
	if diff := cmp.Diff(r.lit(), hopsOf(after)); diff != "" {
		r.t.Fatalf("%s: -device +flows:\n%s", what, diff)
	}
	made := 0
	for _, h := range q.made {
		if f, ok := after[h]; ok {
			// A lone addition may outrun its record, and is then adopted by its mark.
			if made++; f.Cookie != q.cookie && (confirmed || !q.adds || f.Cookie != 0) {
				r.t.Fatalf("%s: %v has cookie %x, want %x", what, h, f.Cookie, q.cookie)
			}
			delete(after, h)
		}
	}
	if made != len(q.made) && (confirmed || made != 0) {
		r.t.Fatalf("%s: %d of %d flows were made", what, made, len(q.made))
	}
	for _, h := range q.gone {
		if _, ok := after[h]; !ok || confirmed {
			delete(before, h)
		}
	}
	if diff := cmp.Diff(before, after); diff != "" {
		r.t.Fatalf("%s: -want +got:\n%s", what, diff)
	}
}

func hopsOf(flows map[hop]openflow.FlowStats) map[hop]bool {
	hops := map[hop]bool{}
	for h := range flows {
		hops[h] = true
	}
	return hops
}

func (r *crashRig) lit() map[hop]bool {
	hops := map[hop]bool{}
	for _, c := range r.device.Circuits() {
		channel, _ := emulator.Channels32().Find(c.Slice.Centre)
		h := hop{c.In, portemu.ChannelPort(c.Out, channel)}
		if c.In <= 2 {
			h.In = portemu.ChannelPort(c.In, channel)
		}
		if hops[h] = true; c.TwoWay {
			hops[hop{h.Out, h.In}] = true
		}
	}
	return hops
}
