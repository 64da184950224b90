package ofswitch

import (
	"errors"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// remains returns the state_dir that a crash at this instant would leave.
func (r *rig) remains() string {
	dir := r.t.TempDir()
	r.must(os.CopyFS(dir, os.DirFS(r.stateDir)))
	return dir
}

// crash ends the agent at this instant, for the device and the disk, and starts another.
func (r *rig) crash() *oftest.Conn {
	r.stateDir = r.remains()
	r.record(func(string) emulator.Fault { return emulator.Fault{CloseBefore: true} })
	r.stop()
	r.record(nil)
	return r.restart()
}

// eastOn is the cross-connect from line 1 to line 2.
func (r *rig) eastOn(channel int) optical.CrossConnect {
	return optical.CrossConnect{In: 1, Out: 2, Slice: r.hardware.Channels.Channel(channel)}
}

func impatient(r *rig) { r.settings.CommandTimeout = 5 * time.Second }

// Without labels, only the record and the table tell our circuit from another.
func TestAChangeThatWaitsClaimsNoForeignCircuit(t *testing.T) {
	for name, then := range map[string]func(*rig, *oftest.Conn) *oftest.Conn{
		"crash": func(r *rig, _ *oftest.Conn) *oftest.Conn { return r.crash() },
		"lost refusal": func(r *rig, c *oftest.Conn) *oftest.Conn {
			r.record(once("ENT", emulator.Fault{DropReply: true}))
			time.Sleep(time.Minute / 4)
			return c
		},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, Mapping, func(r *rig) {
				c, _ := r.dial(openflow.V13)
				last := r.language.Outstanding() + 1
				for channel := range uint32(last) {
					c.Send(addFlow(1001+channel, 2001+channel))
				}
				time.Sleep(commandTime / 2)
				r.must(r.device.Connect(r.eastOn(last), ""))
				synctest.Wait()
				for _, f := range then(r, c).Flows() {
					if in, _ := f.Match.InPort(); in == 1000+uint32(last) {
						r.t.Error("the foreign circuit is a flow")
					}
				}
			}, ciena, slow, impatient)
		})
	}
}

func TestADeleteAppliesToAnAddThatLandsAfterACrash(t *testing.T) {
	all := openflow.NewFlowMod(openflow.FlowDelete, 0, nil)
	there, both := []uint32{1001}, []uint32{1001, 2001}
	for name, tt := range map[string]struct {
		inputs  []uint32
		delete  *openflow.FlowMod
		guarded bool
		left    []string
	}{
		"named":            {there, deleteFlow(1001), true, nil},
		"wildcard":         {both, all, false, nil},
		"guarded wildcard": {there, all, true, []string{east}},
		"another flow":     {there, deleteFlow(1002), false, []string{east}},
		"half of a pair":   {both, deleteFlow(1001), false, []string{west}},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, Mapping, func(r *rig) {
				c, _ := r.dial(openflow.V13)
				r.record(func(string) emulator.Fault { return emulator.Fault{Overtake: true, Delay: time.Minute} })
				for _, in := range tt.inputs {
					c.Send(addFlow(in, 3002-in))
				}
				time.Sleep(time.Second)
				c = r.crash()
				if tt.guarded {
					r.sw.cfg.WildcardDelete = 0
				}
				r.expect(c)
				c.Must(tt.delete)
				r.crash().Close()
				time.Sleep(time.Minute)
				c, _ = r.dial(openflow.V13)
				r.expect(c, tt.left...)
			}, keepsState, pairs)
		})
	}
}

func TestATeardownAppliesToACircuitThatComesBack(t *testing.T) {
	withRig(t, Circuit, func(r *rig) {
		c, _ := r.dial(openflow.V10)
		channel := (openflow.BitmapCBand | openflow.Bitmap100GHz).With(r.eastOn(1).Slice.Centre)
		path := []openflow.Component{{In: openflow.WavePort{Port: 2, Bitmap: channel}, Out: openflow.WavePort{Port: 1, Bitmap: channel}}}
		c.Must(&openflow.CFlowMod{Command: openflow.FlowAdd, Components: path})
		made := r.device.Circuits()[0]
		r.must(r.device.Disconnect(made.CrossConnect))
		time.Sleep(time.Second)
		c.Must(&openflow.CFlowMod{Command: openflow.FlowDelete, Components: path})
		r.must(r.device.Connect(made.CrossConnect, made.Label))
		time.Sleep(time.Second)
		r.same("circuits", len(r.device.Circuits()), 0)
	})
}

func TestADeletedDirectionIsNoLongerOwed(t *testing.T) {
	withPair(t, func(r *rig, c *oftest.Conn) {
		r.record(once("DLT", emulator.Fault{CloseBefore: true}))
		r.same("confirmed", c.Do(deleteFlow(1001)) == nil, false)
		time.Sleep(time.Second)
		c.Must(deleteFlow(1001), deleteFlow(2001))
		r.expect(r.crash())
	})
}

func TestAStopWaitsForTheDirectionThatIsOwed(t *testing.T) {
	withPair(t, func(r *rig, c *oftest.Conn) {
		r.record(once("DLT", emulator.Fault{Overtake: true, Delay: 12 * time.Second}))
		r.same("confirmed", c.Do(deleteFlow(1001)) == nil, false)
		connecting := make(chan struct{})
		r.record(func(kind string) emulator.Fault {
			if kind == "ENT" {
				close(connecting)
			}
			return emulator.Fault{}
		})
		<-connecting
		r.record(nil)
		r.stop()
		time.Sleep(time.Second)
		r.expect(r.restart(), west)
	})
}

func TestATwoWayCircuitInPlaceOfTwoFlowsIsForeign(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		c, _ := r.dial(openflow.V13)
		c.Must(addFlow(1001, 2001), addFlow(2001, 1001))
		r.stop()
		x := r.eastOn(1)
		r.must(errors.Join(r.device.Disconnect(x), r.device.Disconnect(x.Reverse())))
		x.TwoWay = true
		r.must(r.device.Connect(x, ""))
		c = r.restart()
		r.same("flows", len(c.Flows()), 0)
		c.Must(deleteFlow(1001), deleteFlow(2001))
		r.same("circuits", len(r.device.Circuits()), 1)
	}, ciena)
}
