package agent_test

import (
	"testing"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

func blockedPorts(c *oftest.Conn) []uint32 {
	return portsWhere(c, func(p openflow.Port) bool { return p.State&openflow.StateBlocked != 0 })
}

func TestForeignCircuitsAreLeftAlone(t *testing.T) {
	inBothVersions(t, func(t *testing.T, v openflow.Version) {
		r := newIdleRig(t)
		twoWay := r.crossConnect(1, 3, 2)
		twoWay.TwoWay = true
		r.must(r.device.Connect(twoWay, "bank, primary: do not touch"))
		r.must(r.device.Connect(r.crossConnect(102, 2, 5), ""))
		r.must(r.device.Connect(r.crossConnect(1, 2, 7), "roadmd-22-mapping")) // Another agent's.
		r.start()
		before := r.device.Circuits()

		c := r.dial(v)
		same(t, "flows", c.Flows(), nil)
		same(t, "blocked ports", blockedPorts(c), []uint32{102, 1002, 1007, 2005, 2007, 3002})
		for _, m := range []openflow.Message{
			addFlow(102, 2005), addFlow(102, 3009), addFlow(103, 2005), addFlow(1007, 2007), addFlow(3002, 103), addFlow(103, 1002),
		} {
			refused(t, c, c.Do(m), openflow.ErrOverlap)
		}
		c.Must(deleteFlows(0), deleteFlows(102), flowMod(openflow.FlowDeleteStrict, 1007, 0))
		same(t, "TL1", r.changes(), nil)
		r.waitLogged("do not touch")

		// The other direction of a one-way circuit is free.
		c.Must(addFlow(2005, 102))
		same(t, "flows", listed(c.Flows()), []string{"2005>102"})
		c.Must(deleteFlows(0))
		r.stop()
		same(t, "circuits", r.device.Circuits(), before)
	})
}

func TestForeignCircuitComesAndGoes(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		x := r.crossConnect(102, 2, 5)
		r.must(r.device.Connect(x, "theirs"))
		if c.Do(addFlow(102, 2005)) == nil {
			t.Error("a foreign circuit was passed off as the flow")
		}
		r.eventually("its ports are blocked", func() bool { return len(blockedPorts(c)) == 2 })
		same(t, "flows", c.Flows(), nil)

		r.must(r.device.Disconnect(x))
		r.eventually("its ports are free", func() bool { return len(blockedPorts(c)) == 0 })
		same(t, "PORT_STATUS messages", len(c.News()), 4)
		c.Must(addFlow(102, 2005))
		r.expect(c, "102>2005")
	})
}

func TestDeleteSparesACircuitThatTookTheFlowsPlace(t *testing.T) {
	inBothVersions(t, func(t *testing.T, v openflow.Version) {
		r := newIdleRig(t)
		r.fault("ALW-MSG-DBCHG", emulator.Fault{Deny: "PICC"}) // So the agent hears nothing of the swap.
		r.start()
		c, x := r.dial(v), r.crossConnect(102, 2, 5)
		c.Must(addFlow(102, 2005))
		r.must(r.device.Disconnect(x))
		r.must(r.device.Connect(x, "theirs"))

		c.Must(deleteFlows(102))
		same(t, "flows", c.Flows(), nil)
		same(t, "circuits", r.device.Circuits(), []emulator.Circuit{{CrossConnect: x, Label: "theirs"}})
	})
}

func TestRepeatedAddRelightsWhatVanishedUnannounced(t *testing.T) {
	inBothVersions(t, func(t *testing.T, v openflow.Version) {
		r := newIdleRig(t)
		r.fault("ALW-MSG-DBCHG", emulator.Fault{Deny: "PICC"})
		r.start()
		c := r.dial(v)
		c.Must(addFlow(102, 2005))
		r.must(r.device.Disconnect(r.crossConnect(102, 2, 5)))
		c.Must(addFlow(102, 2005))
		r.expect(c, "102>2005")
	})
}
