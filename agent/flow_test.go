package agent_test

import (
	"slices"
	"testing"
	"time"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// These edit a FLOW_MOD.

func notify(m *openflow.FlowMod) { m.Flags |= openflow.FlagSendFlowRemoved }

func priority(p uint16) func(*openflow.FlowMod) { return func(m *openflow.FlowMod) { m.Priority = p } }

func outPort(p uint32) func(*openflow.FlowMod) { return func(m *openflow.FlowMod) { m.OutPort = p } }

func hardTimeout(seconds uint16) func(*openflow.FlowMod) {
	return func(m *openflow.FlowMod) { m.HardTimeout = seconds }
}

func cookie(value, mask uint64) func(*openflow.FlowMod) {
	return func(m *openflow.FlowMod) { m.Cookie, m.CookieMask = value, mask }
}

func matchIPv4(m *openflow.FlowMod) {
	m.Match = append(m.Match, openflow.Field{ID: openflow.FieldEthType, Value: []byte{8, 0}})
}

func TestFlowsBecomeTL1(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		for _, tt := range []struct {
			in, out    uint32
			flow, aids string
		}{
			{101, 2028, "101>2028", "CHAN-2-14-1-RX,LINEWL-1-2-2-TX-1556.55"},
			{1001, 102, "1001>102", "LINEWL-1-1-2-RX-1530.33,CHAN-2-13-2-TX"},
			{3032, 1032, "3032>1032", "LINEWL-1-3-2-RX-1560.61,LINEWL-1-1-2-TX-1560.61"},
		} {
			c.Must(addFlow(tt.in, tt.out))
			r.expect(c, tt.flow)
			c.Must(deleteFlows(tt.in))
			r.expect(c)
			same(t, "TL1", r.changes(), []string{
				"ENT-OCHNC:ONS2:" + tt.aids + ":<ctag>::1WAY:CKTID=roadmd-2-mapping;",
				"DLT-OCHNC:ONS2:" + tt.aids + ":<ctag>;",
			})
		}
		same(t, "news", c.News(), nil)
	})
}

func TestEachDirectionIsAFlow(t *testing.T) {
	withController(t, func(_ *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2028), addFlow(2028, 101))
		r.expect(c, "101>2028", "2028>101")
		c.Must(deleteFlows(101))
		r.expect(c, "2028>101")
	})
}

func TestRepeatedAddIsHarmless(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2028, notify), addFlow(101, 2028, notify), addFlow(101, 2028, cookie(9, 0)))
		r.expect(c, "101>2028")
		same(t, "cookie", c.Flows()[0].Cookie, 9)
		same(t, "commands", len(r.changes()), 1)
		same(t, "news", c.News(), nil)
	})
}

func TestAddReplacesTheSameEntry(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(102, 2005, notify), addFlow(102, 3006))
		r.expect(c, "102>3006")
		same(t, "news", c.News(), nil)
	})
}

func TestSelectingFlows(t *testing.T) {
	const strict = openflow.FlowDeleteStrict
	all := []string{"1001>2001", "1002>3002", "102>2005"}
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		for name, tt := range map[string]struct {
			delete *openflow.FlowMod
			picks  []string
			only13 bool
		}{
			"all":                     {delete: deleteFlows(0), picks: all},
			"in_port":                 {delete: deleteFlows(1002), picks: all[1:2]},
			"idle in_port":            {delete: deleteFlows(1003)},
			"in_port that is output":  {delete: deleteFlows(2001)},
			"no such in_port":         {delete: deleteFlows(999)},
			"narrower match":          {delete: deleteFlows(1001, matchIPv4)},
			"out_port":                {delete: deleteFlows(0, outPort(2005)), picks: all[2:]},
			"in_port, other out_port": {delete: deleteFlows(1001, outPort(2005))},
			"cookie with no mask":     {delete: deleteFlows(0, cookie(0x77, 0)), picks: all},
			"strict":                  {delete: flowMod(strict, 1001, 0, priority(10)), picks: all[:1]},
			"strict, other priority":  {delete: flowMod(strict, 1001, 0, priority(20))},
			"strict, wider match":     {delete: flowMod(strict, 0, 0, priority(10))},
			"strict, other out_port":  {delete: flowMod(strict, 1001, 0, priority(10), outPort(2005))},
			"cookie":                  {deleteFlows(0, cookie(0x12, 0xff)), all[1:2], true},
			"masked cookie":           {deleteFlows(0, cookie(0x1f, 0xf0)), all[:2], true},
			"strict, other cookie":    {flowMod(strict, 1001, 0, priority(10), cookie(0x12, 0xff)), nil, true},
			"every table":             {deleteFlows(0, func(m *openflow.FlowMod) { m.Table = openflow.TableAll }), all, true},
			"out_group":               {deleteFlows(0, func(m *openflow.FlowMod) { m.OutGroup = 1 }), nil, true},
		} {
			if tt.only13 && c.Version == openflow.V10 {
				continue
			}
			c.Must(addFlow(1001, 2001, priority(10), cookie(0x11, 0)),
				addFlow(1002, 3002, priority(20), cookie(0x12, 0)),
				addFlow(102, 2005, priority(10), cookie(0x21, 0)))
			if m := tt.delete; m.Command != strict {
				request := &openflow.FlowStatsRequest{
					Table: m.Table, Match: m.Match, OutPort: m.OutPort, OutGroup: m.OutGroup, Cookie: m.Cookie, CookieMask: m.CookieMask,
				}
				same(t, name+": statistics", listed(oftest.Ask[*openflow.FlowStatsReply](c, request).Flows), tt.picks)
				sum := oftest.Ask[*openflow.AggregateStatsReply](c, (*openflow.AggregateStatsRequest)(request))
				same(t, name+": aggregate", int(sum.Flows), len(tt.picks))
			}
			c.Must(tt.delete)
			left := slices.DeleteFunc(slices.Clone(all), func(f string) bool { return slices.Contains(tt.picks, f) })
			same(t, name+": flows left", listed(c.Flows()), left)
			same(t, name+": cross-connects left", r.lit(), left)
		}
	})
}

func TestModify(t *testing.T) {
	const loose, strict = openflow.FlowModify, openflow.FlowModifyStrict
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(102, 2005, priority(10), cookie(1, 0), hardTimeout(600), notify), addFlow(1006, 3006))
		r.changes()

		c.Must(flowMod(loose, 102, 2005))
		same(t, "TL1 for no change", r.changes(), nil)
		refused(t, c, c.Do(flowMod(loose, 102, 3006)), openflow.ErrOverlap)
		refused(t, c, c.Do(flowMod(loose, 0, 2006)), openflow.ErrOverlap)
		refused(t, c, c.Do(flowMod(loose, 1006, 2007)), openflow.ErrBadOutPort)
		refused(t, c, c.Do(flowMod(loose, 102, 0)), openflow.ErrUnsupportedInstruction)
		same(t, "TL1 for refusals", r.changes(), nil)

		c.Must(flowMod(loose, 102, 1001, outPort(999)))
		same(t, "TL1", r.changes(), []string{
			"DLT-OCHNC:ONS2:CHAN-2-14-2-RX,LINEWL-1-2-2-TX-1534.25:<ctag>;",
			"ENT-OCHNC:ONS2:CHAN-2-14-2-RX,LINEWL-1-1-2-TX-1530.33:<ctag>::1WAY:CKTID=roadmd-2-mapping;",
		})
		c.Must(flowMod(strict, 102, 1002, priority(10), cookie(2, 0)), flowMod(loose, 102, 1002, cookie(^uint64(0), 0)))
		r.expect(c, "102>1002", "1006>3006")
		same(t, "news", c.News(), nil)

		// Only 1.0 takes the new cookie, and adds a flow where none matches.
		wantCookie, wantFlows := uint64(1), []string{"102>1002", "1006>3006"}
		if c.Version == openflow.V10 {
			wantCookie, wantFlows = 2, append(wantFlows, "103>1003")
		}
		c.Must(flowMod(loose, 103, 1003))
		r.expect(c, wantFlows...)
		flows := c.Flows()
		f := flows[slices.IndexFunc(flows, func(f openflow.FlowStats) bool { return f.Priority == 10 })]
		same(t, "cookie and time-out", []uint64{f.Cookie, uint64(f.HardTimeout)}, []uint64{wantCookie, 600})

		if c.Version == openflow.V13 {
			c.Must(flowMod(strict, 102, 1004, priority(11)), flowMod(loose, 102, 1004, cookie(2, 0xff)))
			r.expect(c, wantFlows...)
			c.Must(flowMod(loose, 0, 1004, cookie(1, 0xff)))
			r.expect(c, "102>1004", "1006>3006")
		}
	})
}

func TestDeniedModifyPutsTheOldFlowBack(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(102, 2005, notify))
		r.device.Intercept(func(cmd emulator.Command) (f emulator.Fault) {
			if cmd.AID == "CHAN-2-14-2-RX,LINEWL-1-1-2-TX-1530.33" {
				f.Deny = "SROF"
			}
			return f
		})
		refused(t, c, c.Do(flowMod(openflow.FlowModify, 102, 1001)), openflow.ErrFlowModDenied)
		r.expect(c, "102>2005")
		same(t, "news", c.News(), nil)

		// A flow that cannot be put back is reported as gone.
		r.fault("ENT-OCHNC", emulator.Fault{Deny: "SROF"})
		refused(t, c, c.Do(flowMod(openflow.FlowModify, 102, 1001)), openflow.ErrFlowModDenied)
		r.expect(c)
		same(t, "removed", oftest.Next[*openflow.FlowRemoved](c).Match.String(), addFlow(102, 0).Match.String())
	})
}

func TestFlowRemoved(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		other := r.dial(openflow.V13)
		c.Must(addFlow(101, 2028, notify, priority(7), cookie(0xfeed, 0)), addFlow(102, 2005), deleteFlows(0))
		for _, conn := range []*oftest.Conn{c, other} {
			got := oftest.Next[*openflow.FlowRemoved](conn)
			same(t, "FLOW_REMOVED", got, &openflow.FlowRemoved{
				Reason: openflow.RemovedDelete, Cookie: 0xfeed, Priority: 7, Duration: got.Duration,
				Match: openflow.Match{openflow.InPort(101)},
			})
			same(t, "other news", conn.News(), nil)
		}
	})
}

func TestFlowRemovedAtTheConsole(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2028, cookie(5, 0)), addFlow(102, 2005))
		r.must(r.device.Disconnect(r.crossConnect(101, 2, 28)))
		same(t, "cookie", oftest.Next[*openflow.FlowRemoved](c).Cookie, 5)
		r.expect(c, "102>2005")
	})
}

func TestHardTimeout(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(102, 2005, hardTimeout(600)),
			addFlow(103, 2006, hardTimeout(1)), addFlow(103, 2006), // An add starts afresh.
			addFlow(104, 2007, hardTimeout(1)),
			addFlow(101, 2028, hardTimeout(1), notify))
		got := oftest.Next[*openflow.FlowRemoved](c)
		if got.Reason != openflow.RemovedHardTimeout || got.Duration < time.Second {
			t.Errorf("removed for %v after %v, want a hard time-out after 1s", got.Reason, got.Duration)
		}
		r.eventually("the other flow expires", func() bool { return len(c.Flows()) == 2 })
		r.expect(c, "102>2005", "103>2006")
		same(t, "other news", c.News(), nil)
	})
}

func TestFlowIsAsOldAsItsConfirmation(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		arrived, release := r.stall("ENT-OCHNC")
		xid := c.Send(addFlow(101, 2028, hardTimeout(1), notify))
		arrived()
		slow := time.Now()
		r.eventually("the device has been slow", func() bool { return time.Since(slow) > 200*time.Millisecond })
		confirmed := time.Now()
		release()
		r.must(c.Barrier(xid))
		age := oftest.Next[*openflow.FlowRemoved](c).Duration
		if lit := time.Since(confirmed); lit < time.Second || age > lit {
			t.Errorf("a flow with a time-out of 1s was lit for at most %v, and its age was %v", lit, age)
		}
	})
}

func TestDeniedExpiryIsTriedAgain(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		r.fault("DLT-OCHNC", emulator.Fault{Deny: "SROF"})
		c.Must(addFlow(101, 2028, hardTimeout(1), notify))
		r.waitLogged("cannot remove a circuit whose time is up")
		r.expect(c, "101>2028")
		same(t, "news", c.News(), nil)
		r.device.Intercept(nil)
		same(t, "reason", oftest.Next[*openflow.FlowRemoved](c).Reason, openflow.RemovedHardTimeout)
		r.expect(c)
	})
}

func TestFlowsAreSeenInTheOtherVersion(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	old, modern := r.dial(openflow.V10), r.dial(openflow.V13)
	output := func(port uint32) []openflow.Action {
		return []openflow.Action{&openflow.Output{Port: port, MaxLen: 0xffff}}
	}
	written := addFlow(102, 0, notify, func(m *openflow.FlowMod) {
		m.Flags |= openflow.FlagResetCounts | openflow.FlagNoByteCounts
		m.Instructions = []openflow.Instruction{&openflow.WriteActions{Actions: output(2005)}}
	})
	modern.Must(written, addFlow(103, 0, func(m *openflow.FlowMod) {
		m.Instructions = []openflow.Instruction{&openflow.ApplyActions{}, &openflow.WriteActions{Actions: output(2006)}}
	}))
	old.Must(addFlow(101, 2028))
	for _, c := range []*oftest.Conn{old, modern} {
		r.expect(c, "101>2028", "102>2005", "103>2006")
	}
	// Controllers compare what they read with what they wrote.
	got := modern.Flows()[1]
	same(t, "flow", got, openflow.FlowStats{
		Priority: written.Priority, Flags: written.Flags, Match: written.Match, Instructions: written.Instructions, Duration: got.Duration,
	})
	old.Must(flowMod(openflow.FlowDeleteStrict, 102, 0))
	same(t, "news", []int{len(old.News()), len(modern.News())}, []int{1, 1})
}
