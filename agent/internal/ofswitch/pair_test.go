package ofswitch

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

const east, west = "1001>2001", "2001>1001"

func pairs(r *rig) { r.pairs = true }

// withPair runs test on a pair that has just been made, with and without labels.
func withPair(t *testing.T, test func(*rig, *oftest.Conn)) {
	for name, device := range map[string]func(*rig){"labels": keepsState, "no labels": ciena} {
		t.Run(name, func(t *testing.T) {
			withRig(t, Mapping, func(r *rig) {
				c, _ := r.dial(openflow.V13)
				sent, start := r.record(nil), time.Now()
				there, back := addFlow(1001, 2001), addFlow(2001, 1001)
				there.Cookie, back.Cookie = 1, 2
				c.Must(there, back)
				r.same("set-up", time.Since(start), commandTime)
				r.same("commands", sent(), "ENT2")
				r.expect(c, east, west)
				test(r, c)
			}, pairs, slow, impatient, device)
		})
	}
}

func (r *rig) restart() *oftest.Conn {
	r.stop()
	r.start()
	c, _ := r.dial(openflow.V13)
	return c
}

// once returns a fault for the first command of that kind.
func once(kind string, f emulator.Fault) func(string) emulator.Fault {
	return func(arrived string) emulator.Fault {
		if arrived != kind {
			return emulator.Fault{}
		}
		kind = ""
		return f
	}
}

func TestChangesToAPair(t *testing.T) {
	for name, tt := range map[string]struct {
		changes []openflow.Message
		sent    string
		left    []string
	}{
		"both deleted":   {[]openflow.Message{deleteFlow(2001), deleteFlow(1001)}, "DLT", nil},
		"wildcard":       {[]openflow.Message{openflow.NewFlowMod(openflow.FlowDelete, 0, nil)}, "DLT", nil},
		"first deleted":  {[]openflow.Message{deleteFlow(1001)}, "DLT ENT", []string{west}},
		"second deleted": {[]openflow.Message{deleteFlow(2001)}, "DLT ENT", []string{east}},
		"one moved":      {[]openflow.Message{addFlow(1001, 3001)}, "DLT ENT ENT", []string{"1001>3001", west}},
		"repeated":       {[]openflow.Message{addFlow(1001, 2001), addFlow(2001, 1001)}, "", []string{east, west}},
		"restored": {
			[]openflow.Message{deleteFlow(1001), deleteFlow(2001), addFlow(1001, 3001), addFlow(3001, 1001)},
			"DLT ENT2", []string{"1001>3001", "3001>1001"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			withPair(t, func(r *rig, c *oftest.Conn) {
				sent := r.record(nil)
				c.Must(tt.changes...)
				r.expect(c, tt.left...)
				r.expect(r.restart(), tt.left...)
				r.same("commands", sent(), tt.sent)
			})
		})
	}
}

func TestWhatIsNotAPair(t *testing.T) {
	there := addFlow(1001, 2001)
	for name, tt := range map[string]struct {
		off     bool
		changes []openflow.Message
		sent    string
	}{
		"not asked for":   {true, []openflow.Message{there, addFlow(2001, 1001)}, "ENT ENT"},
		"barrier between": {false, []openflow.Message{there, &openflow.BarrierRequest{}, addFlow(2001, 1001)}, "ENT ENT"},
		"another port":    {false, []openflow.Message{there, addFlow(2001, 3001)}, "ENT ENT"},
		"another channel": {false, []openflow.Message{there, addFlow(2002, 1002)}, "ENT ENT"},
		"add and delete":  {false, []openflow.Message{addFlow(2001, 1001), &openflow.BarrierRequest{}, there, deleteFlow(2001)}, "ENT ENT DLT"},
		"after another":   {false, []openflow.Message{addFlow(1002, 2002), there, addFlow(2001, 1001)}, "ENT ENT2"},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, Mapping, func(r *rig) {
				c, _ := r.dial(openflow.V13)
				sent := r.record(nil)
				c.Must(tt.changes...)
				r.same("commands", sent(), tt.sent)
			}, func(r *rig) { r.pairs = !tt.off })
		})
	}
}

func TestALoneFlowWaitsBriefly(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		c, _ := r.dial(openflow.V13)
		sent := r.record(nil)
		c.Send(addFlow(1001, 2001))
		time.Sleep(pairWait)
		r.same("commands", sent(), "ENT")
	}, pairs)
}

func TestEachFlowOfAPairHasItsOwnAnswer(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		c, _ := r.dial(openflow.V13)
		failed := func(a, b openflow.Message) [2]bool {
			first, second := c.Send(a), c.Send(b)
			return [2]bool{c.Barrier(first) != nil, c.Barrier(second) != nil}
		}
		r.record(once("ENT2", emulator.Fault{Deny: "SROF"}))
		r.same("a refused pair", failed(addFlow(1001, 2001), addFlow(2001, 1001)), [2]bool{true, true})
		r.expect(c)

		c.Must(addFlow(3001, 1001))
		r.same("one clashes", failed(addFlow(1001, 2001), addFlow(2001, 1001)), [2]bool{false, true})
		c.Must(deleteFlow(3001), addFlow(2001, 1001))

		r.record(once("DLT", emulator.Fault{Deny: "SROF"}))
		r.same("two rows", failed(deleteFlow(1001), deleteFlow(2001)), [2]bool{true, false})
		r.expect(c, east)
	}, pairs)
}

func TestAPairOutlastsTheOption(t *testing.T) {
	withPair(t, func(r *rig, _ *oftest.Conn) {
		r.pairs = false
		c := r.restart()
		c.Must(deleteFlow(1001))
		r.expect(c, west)
		r.same("cookie", c.Flows()[0].Cookie, uint64(2))
	})
}

func TestAPairIsAdoptedByItsMark(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		c, _ := r.dial(openflow.V13)
		c.Must(addFlow(1001, 2001), addFlow(2001, 1001))
		r.same("mark", r.device.Circuits()[0].Label, "roadmd-0-mapping-pair")
		c = r.restart()
		r.expect(c, east, west)
		r.same("paired", r.paired(), 2)
		c.Must(deleteFlow(2001))
		r.expect(c, east)
	}, pairs)
}

func TestTheOtherDirectionComesBack(t *testing.T) {
	for name, tt := range map[string]struct {
		kind  string
		fault emulator.Fault
	}{
		"closed after the delete":   {"DLT", emulator.Fault{CloseAfter: true}},
		"closed before the connect": {"ENT", emulator.Fault{CloseBefore: true}},
		"delete after its error":    {"DLT", emulator.Fault{Overtake: true, Delay: 2 * time.Minute}},
	} {
		t.Run(name, func(t *testing.T) {
			withPair(t, func(r *rig, c *oftest.Conn) {
				r.record(once(tt.kind, tt.fault))
				_ = c.Do(deleteFlow(1001)) // Whatever the answer, the other flow was not asked to go.
				c.Close()
				time.Sleep(5 * time.Minute)
				c, _ = r.dial(openflow.V13)
				r.expect(c, west)
				r.same("cookie", c.Flows()[0].Cookie, uint64(2))
			})
		})
	}
}

func TestTheOtherDirectionComesBackAfterACrash(t *testing.T) {
	withPair(t, func(r *rig, c *oftest.Conn) {
		var remains string
		r.record(func(kind string) emulator.Fault {
			if kind == "DLT" {
				remains = r.remains()
				return emulator.Fault{CloseAfter: true}
			}
			return emulator.Fault{CloseBefore: remains != ""}
		})
		c.Send(deleteFlow(1001))
		time.Sleep(time.Second)
		r.stop()
		r.same("circuits", len(r.device.Circuits()), 0)

		sent := r.record(nil)
		r.stateDir = remains
		c = r.restart()
		r.expect(c, west)
		r.same("cookie", c.Flows()[0].Cookie, uint64(2))
		r.same("commands", sent(), "ENT")
	})
}

func TestTheOtherDirectionIsReportedIfItIsLost(t *testing.T) {
	withPair(t, func(r *rig, c *oftest.Conn) {
		r.record(once("ENT", emulator.Fault{Deny: "SROF"}))
		c.Must(deleteFlow(1001))
		r.expect(c)
		r.same("cookie of the FLOW_REMOVED", oftest.Next[*openflow.FlowRemoved](c).Cookie, uint64(2))
		r.expect(r.restart())
	})
}

func TestAPairThatSomebodyRemovesStaysRemoved(t *testing.T) {
	withPair(t, func(r *rig, c *oftest.Conn) {
		sent := r.record(once("DLT", emulator.Fault{Deny: "SROF"}))
		if err := c.Do(deleteFlow(1001)); !errors.Is(err, openflow.ErrFlowModDenied) {
			r.t.Errorf("got %v, want a refusal", err)
		}
		r.must(r.device.Disconnect(r.device.Circuits()[0].CrossConnect))
		time.Sleep(time.Second)
		r.expect(c)
		r.same("commands", sent(), "DLT")
	})
}

func TestARefusedDeleteOfAPairLeavesBothLit(t *testing.T) {
	withPair(t, func(r *rig, c *oftest.Conn) {
		sent := r.record(once("DLT", emulator.Fault{Deny: "SROF"}))
		first, second := c.Send(deleteFlow(1001)), c.Send(deleteFlow(2001))
		r.same("refused", c.Barrier(first) != nil && c.Barrier(second) != nil, true)
		r.expect(c, east, west)
		r.same("commands", sent(), "DLT")
	})
}

func TestAPartialDeleteThatTakesTheWrongDirection(t *testing.T) {
	withPair(t, func(r *rig, c *oftest.Conn) {
		pair := r.device.Circuits()[0]
		r.record(func(kind string) (f emulator.Fault) {
			if kind == "DLT" {
				r.must(errors.Join(r.device.Disconnect(pair.CrossConnect), r.device.Connect(r.eastOn(1), pair.Label)))
				f = emulator.Fault{Partial: true, Deny: "SROF"}
			}
			return f
		})
		r.same("confirmed", c.Do(deleteFlow(1001)) == nil, false)
		time.Sleep(time.Second)
		r.expect(c, east, west)
	})
}

// paired counts the circuits that the table holds to be halves of pairs.
func (r *rig) paired() (n int) {
	synctest.Wait()
	r.sw.cfg.Fabric.View(func(s *fabric.State) {
		for _, c := range s.Circuits() {
			if c.Paired() {
				n++
			}
		}
	})
	return n
}

// failToMove leaves both directions of the pair lit, but one-way.
func (r *rig) failToMove(c *oftest.Conn) {
	r.device.Intercept(func(c emulator.Command) (f emulator.Fault) {
		if strings.Contains(c.AID, "-1-3-") {
			f.Deny = "SROF"
		}
		return f
	})
	r.same("moved", c.Do(addFlow(1001, 3001)) == nil, false)
	r.expect(c, east, west)
}

func TestPairedIsTrueToTheDevice(t *testing.T) {
	for name, tt := range map[string]struct {
		change func(*rig, *oftest.Conn)
		want   int
	}{
		"repeated": {func(_ *rig, c *oftest.Conn) { c.Must(addFlow(1001, 2001)) }, 2},
		"split":    {func(_ *rig, c *oftest.Conn) { c.Must(deleteFlow(1001)) }, 0},
		"refused split": {func(r *rig, c *oftest.Conn) {
			r.record(once("DLT", emulator.Fault{Deny: "SROF"}))
			r.same("confirmed", c.Do(deleteFlow(1001)) == nil, false)
		}, 2},
		"late split": {func(r *rig, c *oftest.Conn) {
			r.record(once("DLT", emulator.Fault{Overtake: true, Delay: 12 * time.Second}))
			r.same("confirmed", c.Do(deleteFlow(1001)) == nil, false)
			time.Sleep(5 * time.Second)
		}, 0},
		"move that is undone": {(*rig).failToMove, 0},
	} {
		t.Run(name, func(t *testing.T) {
			withPair(t, func(r *rig, c *oftest.Conn) {
				tt.change(r, c)
				r.same("paired", r.paired(), tt.want)
				r.restart()
				r.same("paired after a restart", r.paired(), tt.want)
			})
		})
	}
}

func TestATwoWayCircuitInPlaceOfASplitPairIsForeign(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		c, _ := r.dial(openflow.V13)
		c.Must(addFlow(1001, 2001), addFlow(2001, 1001))
		r.failToMove(c)
		r.stop()
		x := r.eastOn(1)
		r.must(errors.Join(r.device.Disconnect(x), r.device.Disconnect(x.Reverse())))
		x.TwoWay = true
		r.must(r.device.Connect(x, ""))
		r.same("flows", len(r.restart().Flows()), 0)
	}, pairs, ciena)
}
