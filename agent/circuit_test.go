package agent_test

import (
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

const cBand100 = openflow.BitmapCBand | openflow.Bitmap100GHz

// cflow returns a CFLOW_MOD whose components are each two ports and a channel.
func (r *rig) cflow(command openflow.FlowCommand, components ...[3]int) *openflow.CFlowMod {
	m := &openflow.CFlowMod{Command: command}
	for _, c := range components {
		b := cBand100.With(r.hardware.Channels.Channel(c[2]).Centre)
		m.Components = append(m.Components, openflow.Component{
			In: openflow.WavePort{Port: uint32(c[0]), Bitmap: b}, Out: openflow.WavePort{Port: uint32(c[1]), Bitmap: b},
		})
	}
	return m
}

func circuitRig(t *testing.T) (*rig, *oftest.Conn) {
	t.Parallel()
	r := newRig(t, speaks("circuit"))
	return r, r.dial(openflow.V10)
}

func described(messages ...openflow.Message) (all []string) {
	for _, m := range messages {
		all = append(all, openflow.Describe(m))
	}
	return all
}

func TestComponentsApplyTogether(t *testing.T) {
	r, c := circuitRig(t)
	refuse := func(verb string) {
		r.device.Intercept(func(cmd emulator.Command) (f emulator.Fault) {
			if cmd.Verb == verb && strings.Contains(cmd.AID, "CHAN") {
				f.Deny = "SROF"
			}
			return f
		})
	}
	both := [][3]int{{1, 2, 5}, {102, 3, 6}}
	refuse("ENT-OCHNC")
	refused(t, c, c.Do(r.cflow(openflow.FlowAdd, both...)), openflow.ErrFlowModDenied)
	same(t, "after a refused add", r.lit(), nil)
	same(t, "news", c.News(), nil)

	refuse("DLT-OCHNC")
	c.Must(r.cflow(openflow.FlowAdd, both...))
	refused(t, c, c.Do(r.cflow(openflow.FlowDelete, both...)), openflow.ErrFlowModDenied)
	same(t, "after a refused delete", r.lit(), []string{"1005>2005", "102>3006"})
}

func TestCFlowModCommands(t *testing.T) {
	r, c := circuitRig(t)
	c.Must(r.cflow(openflow.FlowAdd, [3]int{102, 1, 5}))
	r.changes()
	c.Must(r.cflow(openflow.FlowAdd, [3]int{1, 102, 5}), r.cflow(openflow.FlowDelete, [3]int{102, 2, 5}))
	r.restart()
	c = r.dial(openflow.V10)
	c.Must(r.cflow(openflow.FlowAdd, [3]int{102, 1, 5}))
	same(t, "TL1 for repeats and an absent circuit", r.changes(), nil)

	c.Must(r.cflow(openflow.FlowModify, [3]int{102, 2, 7}))
	same(t, "modified", r.lit(), []string{"102>2007"})
	c.Must(r.cflow(openflow.FlowDeleteStrict, [3]int{2, 102, 7}))
	same(t, "deleted from its other end", r.lit(), nil)

	brief := r.cflow(openflow.FlowAdd, [3]int{1, 2, 1})
	brief.HardTimeout = 1
	c.Must(brief)
	r.eventually("the circuit expires", func() bool { return len(r.lit()) == 0 })
}

func TestCFlowModRefusals(t *testing.T) {
	r, c := circuitRig(t)
	edited := func(edit func(*openflow.Component)) *openflow.CFlowMod {
		m := r.cflow(openflow.FlowAdd, [3]int{1, 2, 5})
		edit(&m.Components[0])
		return m
	}
	for m, code := range map[openflow.Message]openflow.ErrorCode{
		r.cflow(openflow.FlowDelete):                                     openflow.ErrSignalMismatch,
		r.cflow(openflow.FlowAdd, [3]int{9, 2, 5}):                       openflow.ErrBadOutPort,
		r.cflow(openflow.FlowAdd, [3]int{101, 1, 28}):                    openflow.ErrBadOutPort,
		r.cflow(openflow.FlowAdd, [3]int{101, 2, 5}):                     openflow.ErrSignalMismatch,
		r.cflow(openflow.FlowAdd, [3]int{1, 2, 5}, [3]int{3, 2, 5}):      openflow.ErrCircuitOverlap,
		edited(func(c *openflow.Component) { c.Out.Bitmap <<= 1 }):       openflow.ErrSignalMismatch,
		edited(func(c *openflow.Component) { c.In.Bitmap |= 1 << 20 }):   openflow.ErrSignalMismatch,
		edited(func(c *openflow.Component) { c.In.Bitmap &^= cBand100 }): openflow.ErrSignalMismatch,
		addFlow(1, 2): openflow.ErrFlowModUnsupported,
	} {
		refused(t, c, c.Do(m), code)
	}
	same(t, "TL1", r.changes(), nil)
}

func TestBitmapsFollowTheDevice(t *testing.T) {
	r, c := circuitRig(t)
	next := func(want ...string) {
		t.Helper()
		for _, w := range want {
			same(t, "news", openflow.Describe(oftest.Next[*openflow.CPortStatus](c)), "CPORT_STATUS "+w)
		}
	}
	r.must(r.device.Connect(r.crossConnect(1, 2, 28), "BANK"))
	next("1 up, in use: 1556.55", "2 up, in use: 1556.55")
	r.must(r.device.Raise(lossOfSignal("LINEWL-1-3-2-RX-1530.33")))
	next("3 up, usable: 31 channels")

	// A newcomer is told the same, after the supported channels.
	c = r.dial(openflow.V10)
	ports := oftest.Ask[*openflow.FeaturesReply](c, &openflow.FeaturesRequest{}).CircuitPorts
	same(t, "channels of a line and of a coloured port", []string{ports[2].Bitmap.String(), ports[3].Bitmap.String()}, []string{"32 channels", "1556.55"})
	next("1 up, in use: 1556.55", "2 up, in use: 1556.55", "3 up, usable: 31 channels")

	r.must(r.device.Raise(lossOfSignal("LINE-1-1-2-RX")))
	next("1 down, in use: 1556.55")
	r.must(r.device.Disconnect(r.crossConnect(1, 2, 28)))
	next("1 down, in use: 0 channels", "2 up, in use: 0 channels")
	same(t, "further news", described(c.News()...), nil)
}
