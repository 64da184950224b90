package agent_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// photonicLayer is a tweak. The TID and the password both need quotes.
func photonicLayer(r *rig) {
	r.cfg.Device.Dialect, r.cfg.Device.TID, r.cfg.Channels.Name = "ciena-cpl", "NE_1", "ciena-88"
	r.hardware.Vendor, r.hardware.Name, r.hardware.Channels = emulator.Ciena, "NE_1", emulator.Channels88()
	r.cfg.Ports = []agent.PortConfig{
		{Number: 1, Type: "line", RX: "OPTMON-1-4-17", TX: "OPTMON-1-4-18"},
		{Number: 2, Type: "line", RX: "OPTMON-1-5-17", TX: "OPTMON-1-5-18"},
		{Number: 102, Type: "add-drop", RX: "OPTMON-1-12-3", TX: "OPTMON-1-12-4"},
	}
}

// fiberSwitch is a tweak. Its 20 ports take several blocks to list.
func fiberSwitch(r *rig) {
	r.cfg.Device.Dialect, r.cfg.Channels, r.cfg.Ports = "glimmerglass", optical.PlanSpec{}, nil
	r.cfg.StateDir, r.hardware.Vendor = r.t.TempDir(), emulator.Glimmerglass
	for n := uint32(1); n <= 20; n++ {
		r.cfg.Ports = append(r.cfg.Ports, agent.PortConfig{Number: n, Type: "fiber", RX: fmt.Sprint(10000 + n), TX: fmt.Sprint(20000 + n)})
	}
}

// A hop is a flow's ports. Port 2005 is channel 5 of line 2.
type hop struct{ in, out uint32 }

func (r *rig) crossConnectOf(h hop) optical.CrossConnect {
	if h.out < 1000 {
		return optical.CrossConnect{In: h.in, Out: h.out, Slice: optical.WholeBand()}
	}
	if h.in > 1000 {
		h.in /= 1000
	}
	return r.crossConnect(h.in, h.out/1000, int(h.out%1000))
}

func TestConformance(t *testing.T) {
	t.Parallel()
	type device struct {
		tweak func(*rig)
		// The first two are the agent's, and the last is somebody else's.
		first, second, foreign hop
	}
	roadm := func(tweak func(*rig)) device { return device{tweak, hop{1005, 2005}, hop{102, 2007}, hop{2009, 1009}} }
	devices := map[string]device{
		"cisco-ons15454":   roadm(func(*rig) {}),
		"infinera-flexils": roadm(flexILS),
		"ciena-cpl":        roadm(photonicLayer),
		"glimmerglass":     {fiberSwitch, hop{1, 2}, hop{19, 1}, hop{3, 20}},
	}
	for _, name := range dialect.Builtins() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d, ok := devices[name]
			if !ok {
				t.Fatal("a built-in dialect needs an emulated device")
			}
			r := newIdleRig(t, d.tweak, func(r *rig) { r.cfg.StateDir = t.TempDir() })
			conform(r, d.first, d.second, d.foreign)
		})
	}
}

func conform(r *rig, first, second, foreign hop) {
	t := r.t
	r.must(r.device.Connect(r.crossConnectOf(foreign), ""))
	r.start()
	c := r.dial(openflow.V13)
	expect := func(own ...hop) {
		t.Helper()
		var flows []string
		lit := []optical.CrossConnect{r.crossConnectOf(foreign)}
		for _, h := range own {
			flows, lit = append(flows, fmt.Sprintf("%d>%d", h.in, h.out)), append(lit, r.crossConnectOf(h))
		}
		slices.Sort(flows)
		same(t, "flows", listed(c.Flows()), flows)
		r.expectSlots(lit...)
	}
	down := func() bool { return c.Port(first.in).State&openflow.StateLinkDown != 0 }

	// Connect and list.
	c.Must(addFlow(first.in, first.out))
	c.Must(addFlow(second.in, second.out))
	if c.Do(addFlow(foreign.in, foreign.out)) == nil {
		t.Error("a flow took over somebody else's circuit")
	}
	expect(first, second)

	// An alarm is reported.
	alarm := lossOfSignal(r.cfg.Ports[0].RX)
	same(t, "down before the alarm", down(), false)
	r.must(r.device.Raise(alarm))
	r.eventually("the port is down", down)

	// A restart finds the circuits and the alarm.
	r.restart()
	c = r.dial(openflow.V13)
	expect(first, second)
	r.eventually("the port is down again", down)
	r.device.Clear(alarm)
	r.eventually("the port is up", func() bool { return !down() })

	// Disconnect.
	c.Must(deleteFlows(first.in))
	expect(second)
	c.Must(deleteFlows(0))
	expect()
}

func TestAFiberSwitchHasPlainPortsInTheOpticalProfile(t *testing.T) {
	t.Parallel()
	r := newRig(t, fiberSwitch, speaks("optical"))
	c := r.dial(openflow.V13)
	same(t, "ports", len(c.Ports()), 20)
	id, _ := openflow.SignalFor(emulator.Channels32().Channel(1))
	refused(t, c, c.Do(signalFlow(openflow.FlowAdd, 1, 2, id)), openflow.ErrBadValue)
	c.Must(addFlow(1, 2))
	r.restart()
	c = r.dial(openflow.V13)
	same(t, "flows", listed(c.Flows()), []string{"1>2"})
	r.expectSlots(r.crossConnectOf(hop{1, 2}))
	same(t, "optical ports", oftest.Ask[*openflow.LINCPortDescReply](c, &openflow.LINCPortDescRequest{}).Ports, nil)
}

// The delete names only the input, so it would remove the new circuit.
func TestAFiberThatSomebodyMovedIsNotDisconnected(t *testing.T) {
	t.Parallel()
	r := newRig(t, fiberSwitch)
	c := r.dial(openflow.V13)
	c.Must(addFlow(1, 2))
	r.must(r.device.Disconnect(r.crossConnectOf(hop{1, 2})))
	r.must(r.device.Connect(r.crossConnectOf(hop{1, 3}), ""))
	c.Must(deleteFlows(1))
	same(t, "flows", listed(c.Flows()), nil)
	r.expectSlots(r.crossConnectOf(hop{1, 3}))
}

func TestAnUnannouncedCircuitIsNotTakenOver(t *testing.T) {
	t.Parallel()
	r := newRig(t, fiberSwitch)
	c := r.dial(openflow.V13)
	r.must(r.device.Connect(r.crossConnectOf(hop{1, 3}), ""))
	refused(t, c, c.Do(addFlow(1, 2)), openflow.ErrOverlap)
	same(t, "connects sent", r.device.Count("ENT-CRS-FIBER"), 0)
	c.Must(addFlow(2, 1))
	same(t, "connects sent", r.device.Count("ENT-CRS-FIBER"), 1)
}

func TestWhatAFiberSwitchCannotHave(t *testing.T) {
	t.Parallel()
	for want, tweak := range map[string]func(*rig){
		"channels: dialect glimmerglass is for a fiber switch": func(r *rig) { r.cfg.Channels.Name = "cisco-32" },
		"a fiber switch has none; use mapping or optical":      speaks("circuit"),
		"has no line ports; use fiber":                         func(r *rig) { r.cfg.Ports[0].Type = "line" },
		`rx: "20001" is not an AID like 10001`:                 func(r *rig) { r.cfg.Ports[0].RX = "20001" },
		"are for add-drop ports":                               func(r *rig) { r.cfg.Ports[0].Wavelength = "1556.55" },
	} {
		r := &rig{t: t, cfg: rigConfig()}
		r.cfg.Device.Address = "127.0.0.1:3083" // Never dialled.
		fiberSwitch(r)
		tweak(r)
		if _, err := agent.New(r.cfg, zap.NewNop()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
