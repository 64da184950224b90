package ofswitch

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

func TestChangesOverlapAsFarAsIsSafe(t *testing.T) {
	var ten []openflow.Message
	for channel := range uint32(10) {
		ten = append(ten, addFlow(1001+channel, 2001+channel))
	}
	for name, tt := range map[string]struct {
		device  func(*rig)
		changes []openflow.Message
		atOnce  int
	}{
		"a device that takes one": {keepsState, ten, 1},
		"one that takes seven":    {ciena, ten, 7},
		"opposite directions":     {ciena, []openflow.Message{ten[0], addFlow(2001, 1001)}, 2},
		"same input":              {ciena, []openflow.Message{ten[0], deleteFlow(1001), ten[1]}, 1},
		"same output":             {ciena, []openflow.Message{ten[0], addFlow(3001, 2001), ten[1]}, 1},
		"wildcard":                {ciena, []openflow.Message{ten[0], openflow.NewFlowMod(openflow.FlowDelete, 0, nil), ten[1]}, 1},
		"barrier":                 {ciena, []openflow.Message{ten[0], ten[1], &openflow.BarrierRequest{}, ten[2]}, 2},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, Mapping, func(r *rig) {
				c, _ := r.dial(openflow.V13)
				sent := r.record(nil)
				for _, m := range tt.changes {
					c.Send(m)
				}
				time.Sleep(commandTime / 2)
				r.same("commands before any answer", len(strings.Fields(sent())), tt.atOnce)
				r.must(c.Barrier())
			}, slow, tt.device)
		})
	}
}

// TestOverlapChangesNoOutcome sends the same random changes with a barrier after
// each, and all at once to a device that finishes them in any order.
func TestOverlapChangesNoOutcome(t *testing.T) {
	play := func(seed uint64, together bool, tweaks ...func(*rig)) (outcome []string) {
		withRig(t, Mapping, func(r *rig) {
			c, _ := r.dial(openflow.V13)
			dice, delays := rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, 1))
			r.record(func(string) emulator.Fault {
				return emulator.Fault{Overtake: true, Delay: time.Duration(delays.IntN(20)) * time.Millisecond}
			})
			var xids []uint32
			send := func(m openflow.Message) {
				if xids = append(xids, c.Send(m)); !together {
					r.must(c.Barrier())
				}
			}
			for range 40 {
				channel, lines := 1+dice.Uint32N(3), dice.Perm(3)
				in, out := uint32(1+lines[0])*1000+channel, uint32(1+lines[1])*1000+channel
				adds := dice.IntN(2) == 0
				for range 1 + dice.IntN(2) {
					if adds {
						send(addFlow(in, out))
					} else {
						send(deleteFlow(in))
					}
					in, out = out, in
				}
			}
			for _, xid := range xids {
				outcome = append(outcome, fmt.Sprint(c.Barrier(xid) == nil))
			}
			var flows []string
			for _, f := range c.Flows() {
				in, _ := f.Match.InPort()
				out, _, _ := outputOf(f.Instructions)
				flows = append(flows, fmt.Sprintf("%d>%d", in, out))
			}
			r.expect(c, flows...)
			outcome = append(outcome, flows...)
		}, tweaks...)
		return outcome
	}
	for seed := range uint64(5) {
		want := play(seed, false)
		for _, tweaks := range [][]func(*rig){{ciena}, {ciena, pairs}, {keepsState, pairs}} {
			if got := play(seed, true, tweaks...); !slices.Equal(got, want) {
				t.Errorf("seed %d:\n got %v\nwant %v", seed, got, want)
			}
		}
	}
}

// The change reads the circuits while maintenance rests, and is still at it afterwards.
func TestAReadingThatFailsForAChangeIsTriedAgain(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		c, _ := r.dial(openflow.V13)
		c.Must(addFlow(1001, 2001))
		r.record(once("RTRV", emulator.Fault{Delay: time.Second, Deny: "SROF"}))
		r.must(r.device.Connect(r.eastOn(2), "other"))
		synctest.Wait()
		r.same("confirmed", c.Do(addFlow(3001, 2001)) == nil, false)
		time.Sleep(10 * time.Second)
		r.must(r.sw.fabric.Ready())
	})
}

// slowPolls has each poll of alarms or power take the device a third of a second.
func slowPolls(r *rig) {
	r.device.Intercept(func(c emulator.Command) (f emulator.Fault) {
		if slices.Contains([]string{"RTRV-ALM-ALL", "RTRV-OTS", "RTRV-OCH"}, c.Verb) {
			f.Delay = time.Second / 3
		}
		return f
	})
}

func pollsOften(r *rig) {
	r.settings.AlarmPoll, r.settings.PowerPoll, r.settings.ReconcileEvery = time.Second, time.Second, time.Second
}

func TestPollsYieldToChanges(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		c, _ := r.dial(openflow.V13)
		time.Sleep(time.Second / 2)
		slowPolls(r)
		start, polls := time.Now(), r.device.Count("RTRV-ALM-ALL")
		for channel := range uint32(32) {
			c.Must(addFlow(1001+channel, 2001+channel))
		}
		r.same("32 changes", time.Since(start), 32*commandTime)

		for range 50 {
			c.Must(deleteFlow(1001), addFlow(1001, 2001))
		}
		if r.device.Count("RTRV-ALM-ALL") == polls {
			r.t.Error("changes kept alarms from being read")
		}
	}, slow, pollsOften)
}

func TestPollsOnTheirOwnLoginDelayNothing(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		c, _ := r.dial(openflow.V13)
		slowPolls(r)
		r.must(r.device.Raise(emulator.Alarm{AID: "LINE-1-3-2-RX", Type: "OTS", Severity: "CR", Condition: "LOS", Silent: true}))
		for channel := range uint32(32) {
			time.Sleep(130 * time.Millisecond)
			start := time.Now()
			c.Must(addFlow(1001+channel, 2001+channel))
			r.same("a change", time.Since(start), commandTime)
		}
		r.same("state", c.Port(3001).State&openflow.StateLinkDown, openflow.StateLinkDown)
	}, slow, pollsOften, func(r *rig) { r.settings.PollLogin = true })
}

func TestPollsDoWithoutTheirOwnLogin(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		r.stop()
		before := r.device.Count("ACT-USER")
		r.device.Intercept(func(c emulator.Command) (f emulator.Fault) {
			if c.Verb == "ACT-USER" && r.device.Count(c.Verb) > before+1 {
				f.Deny = "PICC"
			}
			return f
		})
		r.settings.PollLogin = true
		r.start()
		r.must(r.device.Raise(emulator.Alarm{AID: "LINE-1-3-2-RX", Type: "OTS", Severity: "CR", Condition: "LOS", Silent: true}))
		time.Sleep(time.Minute)
		c, _ := r.dial(openflow.V13)
		r.same("state", c.Port(3001).State&openflow.StateLinkDown, openflow.StateLinkDown)
		r.same("logins", r.device.Count("ACT-USER")-before, 2)
	}, pollsOften)
}
