package agent_test

import (
	"bytes"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

func TestVersionNegotiation(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	plain := func(v byte) []byte { return []byte{v, 0, 0, 8, 0, 0, 0, 7} }
	bitmap := func(v, bits byte) []byte { return []byte{v, 0, 0, 16, 0, 0, 0, 7, 0, 1, 0, 8, 0, 0, 0, bits} }
	for name, tt := range map[string]struct {
		first []byte
		want  openflow.Version // 0 is none.
	}{
		"1.0":             {plain(1), openflow.V10},
		"1.3":             {plain(4), openflow.V13},
		"up to 1.5":       {plain(6), openflow.V13},
		"up to 1.2":       {plain(3), 0},
		"1.0 and 1.3":     {bitmap(4, 0b0010010), openflow.V13},
		"1.0 and 1.5":     {bitmap(6, 0b1000010), openflow.V10},
		"1.4 and 1.5":     {bitmap(6, 0b1100000), 0},
		"echo, not hello": {[]byte{4, 2, 0, 8, 0, 0, 0, 7}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			nc, err := net.Dial("tcp", r.agent.OpenFlowAddrs()[0].String())
			if err != nil {
				t.Fatal(err)
			}
			c := oftest.New(t, nc, tt.want)
			f, hello := c.Receive()
			same(t, "version of HELLO", f.Version(), openflow.V13)
			same[any](t, "HELLO", hello, &openflow.Hello{Versions: []openflow.Version{openflow.V10, openflow.V13}})
			xid := c.SendRaw(tt.first)
			if tt.want != 0 {
				c.Echo()
				return
			}
			_, err = c.Reply(xid)
			refused(t, c, err, openflow.ErrIncompatible)
			c.WaitClosed()
		})
	}
}

func TestHandshake(t *testing.T) {
	withController(t, func(t *testing.T, _ *rig, c *oftest.Conn) {
		for _, size := range []int{0, 5, openflow.MaxFrameLen - 8} {
			data := bytes.Repeat([]byte{0xff}, size)
			if !bytes.Equal(oftest.Ask[*openflow.EchoReply](c, &openflow.EchoRequest{Data: data}).Data, data) {
				t.Errorf("an echo of %d bytes came back changed", size)
			}
		}

		features := oftest.Ask[*openflow.FeaturesReply](c, &openflow.FeaturesRequest{})
		want := openflow.FeaturesReply{
			DatapathID: 2, Tables: 1, Capabilities: openflow.CapFlowStats | openflow.CapTableStats | openflow.CapPortStats,
		}
		if c.Version == openflow.V10 {
			want.Actions, want.Ports = openflow.SupportsOutput, features.Ports
		}
		same(t, "features", *features, want)

		config := func() uint16 {
			return oftest.Ask[*openflow.GetConfigReply](c, &openflow.GetConfigRequest{}).MissSendLen
		}
		same(t, "default miss_send_len", config(), 128)
		c.Must(&openflow.SetConfig{MissSendLen: 0xffff})
		same(t, "miss_send_len", config(), 0xffff)

		d := oftest.Ask[*openflow.DescReply](c, &openflow.DescRequest{})
		same(t, "description", []string{d.Manufacturer, d.Hardware, d.Serial, d.Datapath},
			[]string{"roadmd", "cisco-ons15454", "ONS2", "Tucson"})
	})
}

func TestLongNodeNameIsCut(t *testing.T) {
	withController(t, func(t *testing.T, _ *rig, c *oftest.Conn) {
		same(t, "name", oftest.Ask[*openflow.DescReply](c, &openflow.DescRequest{}).Datapath, strings.Repeat("n", 255))
	}, func(r *rig) { r.cfg.Node.Name = strings.Repeat("n", 300) })
}

func TestBarrierWaitsForTheDeviceAndNothingElseDoes(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(1001, 2001))
		arrived, release := r.stall("ENT-OCHNC")
		add, clash := c.Send(addFlow(102, 2005)), c.Send(addFlow(103, 2005))
		barrier := c.Send(&openflow.BarrierRequest{})
		arrived()

		for _, conn := range []*oftest.Conn{c, r.dial(c.Version)} {
			conn.Echo()
			same(t, "ports", len(conn.Ports()), 100)
			r.expect(conn, "1001>2001")
		}
		r.must(r.device.Raise(lossOfSignal("CHAN-2-14-4-RX")))
		same(t, "port in alarm", oftest.Next[*openflow.PortStatus](c).Port.Number, 104)
		if c.Answered(barrier) || c.Answered(clash) {
			t.Fatal("an answer overtook the device")
		}

		release()
		f, _ := c.Receive()
		same(t, "first answer", []any{f.Name(), f.XID()}, []any{"ERROR", clash})
		f, _ = c.Receive()
		same(t, "second answer", []any{f.Name(), f.XID()}, []any{"BARRIER_REPLY", barrier})
		r.must(c.Barrier(add))
		r.expect(c, "1001>2001", "102>2005")
	})
}

func TestFlowStaysUntilItsRemovalIsConfirmed(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2028, notify))
		arrived, release := r.stall("DLT-OCHNC")
		xid := c.Send(deleteFlows(101))
		arrived()
		r.expect(c, "101>2028")
		same(t, "news before", c.News(), nil)
		release()
		r.must(c.Barrier(xid))
		r.expect(c)
		same(t, "news after", len(c.News()), 1)
	})
}

func TestChangesOutliveTheirSender(t *testing.T) {
	withController(t, func(_ *testing.T, r *rig, c *oftest.Conn) {
		arrived, release := r.stall("ENT-OCHNC")
		c.Send(addFlow(102, 2005))
		c.Send(addFlow(103, 2006))
		c.Echo()
		arrived()
		c.Close()
		release()
		c = r.dial(c.Version)
		r.eventually("both flows exist", func() bool { return len(c.Flows()) == 2 })
		r.expect(c, "102>2005", "103>2006")
	})
}

func TestControllersRaceForOneChannel(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		other := r.dial(openflow.V13)
		first, second := c.Send(addFlow(102, 2005)), other.Send(addFlow(103, 2005))
		if err := c.Barrier(first); err == nil {
			refused(t, other, other.Barrier(second), openflow.ErrOverlap)
			r.expect(c, "102>2005")
		} else {
			refused(t, c, err, openflow.ErrOverlap)
			r.must(other.Barrier(second))
			r.expect(c, "103>2005")
		}
		same(t, "commands", len(r.changes()), 1)
	})
}

func TestDiallingAndRedialling(t *testing.T) {
	inBothVersions(t, func(t *testing.T, v openflow.Version) {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		defer l.Close()
		r := newRig(t, func(r *rig) {
			r.cfg.OpenFlow = agent.OpenFlowConfig{Controllers: []agent.Endpoint{{Address: "tcp:" + l.Addr().String()}}}
		})
		c := oftest.Accept(t, l, v)
		c.Must(addFlow(101, 2028))
		for _, lose := range []func(){
			func() { c.Close() },
			func() { c.SendRaw([]byte{byte(v), 2, 0, 4, 0, 0, 0, 1}) }, // No next message can be found after this length.
			r.restart,
		} {
			lose()
			c = oftest.Accept(t, l, v)
			r.expect(c, "101>2028")
		}
		same(t, "commands", len(r.changes()), 1)
	})
}

func TestStoppingRemovesNothing(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2028), addFlow(1001, 3001))
		r.stop()
		c.WaitClosed()
		same(t, "cross-connects", r.lit(), []string{"1001>3001", "101>2028"})
		same(t, "logouts", r.device.Count("CANC-USER"), 1)

		// The next agent knows them by their marks.
		r.start()
		c = r.dial(c.Version)
		c.Must(addFlow(101, 2028, priority(7)))
		r.expect(c, "101>2028", "1001>3001")
		same(t, "commands", len(r.changes()), 2)
		c.Must(flowMod(openflow.FlowDeleteStrict, 1001, 0, priority(9)))
		r.expect(c, "101>2028")
	})
}

func TestUnreachableDevice(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2028))
		r.stopDevice()
		r.eventually("the agent notices", func() bool { return r.agent.Ready() != nil })
		refused(t, c, c.Do(addFlow(102, 2005)), openflow.ErrFlowModUnknown)
		refused(t, c, c.Do(deleteFlows(101)), openflow.ErrFlowModUnknown)
		r.expect(c, "101>2028")
		same(t, "news", c.News(), nil)

		r.must(r.device.Raise(lossOfSignal("CHAN-2-14-4-RX")))
		r.serveDevice()
		same(t, "port in alarm", oftest.Next[*openflow.PortStatus](c).Port.Number, 104)
		c.Must(addFlow(102, 2005))
		r.expect(c, "101>2028", "102>2005")
	})
}

func TestUnreadTableIsNotReportedEmpty(t *testing.T) {
	inBothVersions(t, func(t *testing.T, v openflow.Version) {
		r := newIdleRig(t)
		r.fault("RTRV-OCHNC", emulator.Fault{Deny: "SROF", Reason: "Database Is Locked"})
		r.launch()
		c := r.dial(v)
		_, err := c.Request(openflow.AllFlows())
		refused(t, c, err, openflow.ErrRequestDenied)
		for _, m := range []openflow.Message{addFlow(101, 2028), deleteFlows(0)} {
			refused(t, c, c.Do(m), openflow.ErrFlowModUnknown)
		}
		r.waitLogged("Database Is Locked")

		r.device.Intercept(nil)
		c.Must(addFlow(101, 2028))
		r.expect(c, "101>2028")
	})
}

func TestRawTCPTransport(t *testing.T) {
	withController(t, func(_ *testing.T, r *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2028))
		r.expect(c, "101>2028")
	}, func(r *rig) { r.cfg.Device.Transport, r.hardware.Telnet = "tcp", false })
}

func TestRoles(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	old, next := r.dial(openflow.V13), r.dial(openflow.V13)
	role := func(c *oftest.Conn, role openflow.Role, generation uint64) openflow.Role {
		return oftest.Ask[*openflow.RoleReply](c, &openflow.RoleRequest{Role: role, Generation: generation}).Role
	}
	same(t, "role", role(old, openflow.RoleMaster, 5), openflow.RoleMaster)
	arrived, release := r.stall("ENT-OCHNC")
	begun, waiting := old.Send(addFlow(102, 2005, notify)), old.Send(addFlow(103, 2006))
	old.Echo()
	arrived()
	role(next, openflow.RoleMaster, 6)
	release()
	refused(t, old, old.Barrier(waiting), openflow.ErrFlowModDenied)
	r.must(old.Barrier(begun))

	same(t, "role of the deposed", role(old, openflow.RoleNoChange, 0), openflow.RoleSlave)
	refused(t, old, old.Do(deleteFlows(0)), openflow.ErrIsSlave)
	refused(t, old, old.Do(&openflow.RoleRequest{Role: openflow.RoleMaster, Generation: 5}), openflow.ErrRoleStale)
	unknown := old.Marshal(&openflow.RoleRequest{})
	unknown[11] = 9
	refused(t, old, old.Barrier(old.SendRaw(unknown)), openflow.ErrBadRole)
	r.expect(old, "102>2005")

	next.Must(deleteFlows(0))
	same(t, "news for the slave and the master", []int{len(old.News()), len(next.News())}, []int{0, 1})
}

func TestAsyncFilter(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	c := r.dial(openflow.V13)
	filter := openflow.SetAsync{Master: openflow.AsyncFilter{FlowRemoved: 1 << openflow.RemovedHardTimeout}}
	c.Must(&filter, addFlow(102, 2005, notify), deleteFlows(0))
	same(t, "filter", *oftest.Ask[*openflow.GetAsyncReply](c, &openflow.GetAsyncRequest{}), openflow.GetAsyncReply(filter))
	r.must(r.device.Raise(lossOfSignal("LINE-1-1-2-RX")))
	r.eventually("the line is down", func() bool { return slices.Contains(downPorts(c), 1001) })
	same(t, "news", c.News(), nil)
}
