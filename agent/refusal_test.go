package agent_test

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

func TestRefusals(t *testing.T) {
	type mod = openflow.FlowMod
	output := func(port uint32) openflow.Action { return &openflow.Output{Port: port} }
	actions := func(a ...openflow.Action) *mod {
		return addFlow(103, 0, func(m *mod) { m.Instructions = openflow.Apply(a...) })
	}
	edited := func(edit func(*mod)) *mod { return addFlow(103, 2006, edit) }
	setMAC := &openflow.SetField{Field: openflow.Field{ID: openflow.FieldEthSrc, Value: make([]byte, 6)}}
	gotoTable := &openflow.RawInstruction{Type: openflow.InstructionGotoTable, Data: []byte{1, 0, 0, 0}}

	type refusal struct {
		request openflow.Message
		want    openflow.ErrorCode
	}
	both := map[string]refusal{
		"output taken":         {addFlow(103, 2005), openflow.ErrOverlap},
		"output taken by line": {addFlow(1005, 2005), openflow.ErrOverlap},
		"drop port taken":      {addFlow(3009, 104), openflow.ErrOverlap},
		"input taken":          {addFlow(102, 3005, priority(1)), openflow.ErrOverlap},
		"other priority":       {addFlow(102, 2005, priority(1)), openflow.ErrOverlap},
		"overlap check":        {addFlow(102, 3005, func(m *mod) { m.Flags = openflow.FlagCheckOverlap }), openflow.ErrOverlap},
		"unreachable side":     {addFlow(101, 1028), openflow.ErrBadOutPort},
		"unreachable drop":     {addFlow(1028, 101), openflow.ErrBadOutPort},
		"wrong colour":         {addFlow(101, 2027), openflow.ErrBadOutPort},
		"conversion":           {addFlow(1002, 2003), openflow.ErrBadOutPort},
		"same side":            {addFlow(1002, 1002), openflow.ErrBadOutPort},
		"add to drop":          {addFlow(103, 102), openflow.ErrBadOutPort},
		"channel off the plan": {addFlow(103, 2033), openflow.ErrBadOutPort},
		"channel 0":            {addFlow(103, 2000), openflow.ErrBadOutPort},
		"whole line":           {addFlow(103, 2), openflow.ErrBadOutPort},
		"flood":                {addFlow(103, openflow.PortFlood), openflow.ErrBadOutPort},
		"to the controller":    {addFlow(103, openflow.PortController), openflow.ErrBadOutPort},
		"no such input":        {addFlow(4006, 2006), openflow.ErrBadValue},
		"no input":             {addFlow(0, 2006), openflow.ErrBadWildcards},
		"header match":         {edited(matchIPv4), openflow.ErrBadField},
		"no output":            {addFlow(103, 0), openflow.ErrUnsupportedInstruction},
		"two outputs":          {actions(output(2006), output(3006)), openflow.ErrTooManyActions},
		"rewrite":              {actions(setMAC, output(2006)), openflow.ErrBadSetType},
		"action after output":  {actions(output(2006), setMAC), openflow.ErrUnsupportedOrder},
		"idle time-out":        {edited(func(m *mod) { m.IdleTimeout = 5 }), openflow.ErrBadTimeout},
		"buffer":               {edited(func(m *mod) { m.BufferID = 1 }), openflow.ErrBufferUnknown},
		"packet out": {&openflow.PacketOut{
			BufferID: openflow.NoBuffer, InPort: openflow.PortController, Actions: []openflow.Action{output(101)},
		}, openflow.ErrBadOutPort},
		"fragments":        {&openflow.SetConfig{Flags: 1}, openflow.ErrSwitchConfigBadFlags},
		"port statistics":  {&openflow.PortStatsRequest{Port: 999}, openflow.ErrBadPort},
		"table statistics": {&openflow.FlowStatsRequest{Table: 1, OutGroup: openflow.GroupAny}, openflow.ErrRequestBadTableID},
		"queues of port":   {&openflow.QueueGetConfigRequest{Port: 999}, openflow.ErrQueueBadPort},
		"queue":            {&openflow.QueueStatsRequest{Port: 101, Queue: 1}, openflow.ErrQueueBadQueue},
		"extension":        {&openflow.ExperimenterStatsRequest{Experimenter: 0x2320}, openflow.ErrBadExperimenter},
		"a reply":          {&openflow.BarrierReply{}, openflow.ErrBadType},
	}
	only := map[openflow.Version]map[string]refusal{
		openflow.V10: {"emergency": {edited(func(m *mod) { m.Flags = openflow.FlagEmergency }), openflow.ErrTableFull}},
		openflow.V13: {
			"table 1":        {edited(func(m *mod) { m.Table = 1 }), openflow.ErrBadTableID},
			"every table":    {edited(func(m *mod) { m.Table = openflow.TableAll }), openflow.ErrBadTableID},
			"delete table 1": {deleteFlows(0, func(m *mod) { m.Table = 1 }), openflow.ErrBadTableID},
			"goto":           {edited(func(m *mod) { m.Instructions = append(m.Instructions, gotoTable) }), openflow.ErrUnsupportedInstruction},
			"group":          {&openflow.GroupMod{Group: 1}, openflow.ErrOutOfGroups},
			"meter":          {&openflow.MeterMod{Meter: 1}, openflow.ErrOutOfMeters},
			"table config":   {&openflow.TableMod{Config: 4}, openflow.ErrTableModBadConfig},
			"table features": {&openflow.TableFeaturesRequest{Tables: []openflow.TableFeatures{{}}}, openflow.ErrTableFeaturesDenied},
			"unknown flag":   {edited(func(m *mod) { m.Flags = 1 << 9 }), openflow.ErrBadFlags},
		},
	}
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(102, 2005), addFlow(1001, 104))
		r.changes()
		for _, refusals := range []map[string]refusal{both, only[c.Version]} {
			for name, tt := range refusals {
				request := c.Marshal(tt.request)
				got, _ := errors.AsType[*openflow.Error](c.Barrier(c.SendRaw(request)))
				same(t, name, got, &openflow.Error{Code: tt.want.In(c.Version), Data: request})
			}
		}
		r.expect(c, "102>2005", "1001>104")
		same(t, "TL1", r.changes(), nil)
	})
}

func TestMalformedRequestsKeepTheConnection(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		v := byte(c.Version)
		command := c.Marshal(addFlow(102, 2005))
		command[map[openflow.Version]int{openflow.V10: 57, openflow.V13: 25}[c.Version]] = 9
		statistics := c.Marshal(&openflow.DescRequest{})
		statistics[9] = 99
		for _, tt := range []struct {
			request []byte
			want    openflow.ErrorCode
		}{
			{[]byte{v, 99, 0, 8, 0, 0, 1, 0}, openflow.ErrBadType},
			{[]byte{5 - v, 2, 0, 8, 0, 0, 1, 1}, openflow.ErrBadVersion},
			{[]byte{9, 2, 0, 8, 0, 0, 1, 2}, openflow.ErrBadVersion},
			{[]byte{v, 14, 0, 12, 0, 0, 1, 3, 0, 0, 0, 0}, openflow.ErrBadLen},
			{[]byte{v, 4, 0, 16, 0, 0, 1, 4, 0, 0, 0x23, 0x20, 0, 0, 0, 12}, openflow.ErrBadExperimenter},
			{command, openflow.ErrBadCommand},
			{statistics, openflow.ErrBadMultipart},
		} {
			refused(t, c, c.Barrier(c.SendRaw(tt.request)), tt.want)
		}

		// An error is never answered, not even a broken one, or two peers could
		// go on for ever.
		c.Must(&openflow.Error{Code: openflow.ErrBadType}, &openflow.Hello{}, &openflow.EchoReply{})
		r.must(c.Barrier(c.SendRaw([]byte{v, 1, 0, 8, 0, 0, 1, 5})))
		r.expect(c)
	})
}

func TestSpoiltRequestsKeepTheConnectionAndTheTableTrue(t *testing.T) {
	withController(t, func(_ *testing.T, r *rig, c *oftest.Conn) {
		random, other := rand.New(rand.NewPCG(1, 2)), r.dial(openflow.V10+openflow.V13-c.Version)
		seeds := []openflow.Message{
			addFlow(102, 2005, notify), addFlow(1001, 3001), flowMod(openflow.FlowModify, 102, 2006), deleteFlows(102),
			openflow.AllFlows(), &openflow.PortMod{Port: 103, Mask: 0xff}, &openflow.PortStatsRequest{Port: 101},
			&openflow.QueueGetConfigRequest{Port: 101}, &openflow.SetConfig{},
		}
		for range 1000 {
			b := c.Marshal(seeds[random.IntN(len(seeds))])
			if at := 8 + random.IntN(len(b)-8); random.IntN(8) == 0 {
				b = b[:at]
				binary.BigEndian.PutUint16(b[2:], uint16(at))
			} else {
				b[at] ^= 1 << random.IntN(8)
			}
			c.SendRaw(b)
			c.Must()
			other.Flows()
		}
		r.eventually("flows and cross-connects agree", func() bool { return slices.Equal(listed(c.Flows()), r.lit()) })
	})
}

func TestDENY(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2028, notify))
		for _, tt := range []struct {
			verb, code string
			request    openflow.Message
			want       openflow.ErrorCode
			sent       int
		}{
			{"ENT-OCHNC", "SROF", addFlow(102, 2005), openflow.ErrFlowModDenied, 1},
			{"ENT-OCHNC", "IIAC", addFlow(102, 2005), openflow.ErrFlowModDenied, 1},
			{"ENT-OCHNC", "IEAE", addFlow(102, 2005), openflow.ErrOverlap, 1},
			{"ENT-OCHNC", "SAAL", addFlow(102, 2005), openflow.ErrFlowModDenied, 1},
			{"ENT-OCHNC", "SARB", addFlow(102, 2005), openflow.ErrFlowModDenied, 5}, // Busy is asked again.
			{"DLT-OCHNC", "SROF", deleteFlows(101), openflow.ErrFlowModDenied, 1},
			{"DLT-OCHNC", "IENE", deleteFlows(101), openflow.ErrFlowModDenied, 1},
		} {
			reason := "Reason " + tt.verb + tt.code
			r.changes()
			r.fault(tt.verb, emulator.Fault{Deny: tt.code, Reason: reason})
			refused(t, c, c.Do(tt.request), tt.want)
			same(t, reason+": commands", len(r.changes()), tt.sent)
			r.expect(c, "101>2028")
			r.waitLogged(reason)
		}
		same(t, "news", c.News(), nil)
		same(t, "log entries with the password", r.logged(r.cfg.Device.Password), 0)
	})
}

func TestDeleteGoesOnPastADENY(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(102, 2001), addFlow(103, 2002), addFlow(104, 2003))
		r.device.Intercept(func(cmd emulator.Command) (f emulator.Fault) {
			if cmd.AID == "CHAN-2-14-3-RX,LINEWL-1-2-2-TX-1531.12" {
				f.Deny = "SROF"
			}
			return f
		})
		refused(t, c, c.Do(deleteFlows(0)), openflow.ErrFlowModDenied)
		r.expect(c, "103>2002")
	})
}
