package agent_test

import (
	"bytes"
	"math"
	"testing"

	"github.com/roadmd/roadmd/internal/ofnet/certtest"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

func claimRole(c *oftest.Conn, role openflow.Role, generation uint64) openflow.RoleReply {
	return *oftest.Ask[*openflow.RoleReply](c, &openflow.RoleRequest{Role: role, Generation: generation})
}

func rolesOf(conns ...*oftest.Conn) (roles []openflow.Role) {
	for _, c := range conns {
		roles = append(roles, claimRole(c, openflow.RoleNoChange, 0).Role)
	}
	return roles
}

func TestNewMasterDeposesOnlyTheMaster(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	old, next, equal := r.dial(openflow.V13), r.dial(openflow.V13), r.dial(openflow.V13)
	claimRole(old, openflow.RoleMaster, 1)
	claimRole(next, openflow.RoleMaster, 2)
	same(t, "roles", rolesOf(old, next, equal), []openflow.Role{openflow.RoleSlave, openflow.RoleMaster, openflow.RoleEqual})
	next.Must(addFlow(102, 2005))
	equal.Must(addFlow(103, 2006))

	for _, m := range []openflow.Message{
		addFlow(104, 2007), flowMod(openflow.FlowModify, 102, 3005), deleteFlows(0),
		portMod(old, 2005, openflow.ConfigDown, openflow.ConfigDown), &openflow.TableMod{},
	} {
		refused(t, old, old.Do(m), openflow.ErrIsSlave)
	}
	r.expect(old, "102>2005", "103>2006")

	same(t, "becoming equal", claimRole(old, openflow.RoleEqual, 0), openflow.RoleReply{Role: openflow.RoleEqual, Generation: 2})
	old.Must(deleteFlows(102))
	r.expect(next, "103>2006")
}

func TestGenerationsWrap(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	master := r.dial(openflow.V13)
	same(t, "generation before any claim", claimRole(master, openflow.RoleNoChange, 7).Generation, math.MaxUint64)
	for _, generation := range []uint64{1 << 63, math.MaxUint64, 0, 0, math.MaxInt64} {
		want := openflow.RoleReply{Role: openflow.RoleMaster, Generation: generation}
		same(t, "claim", claimRole(master, openflow.RoleMaster, generation), want)

		late := r.dial(openflow.V13)
		for _, stale := range []openflow.RoleRequest{
			{Role: openflow.RoleMaster, Generation: generation - 1},
			{Role: openflow.RoleSlave, Generation: generation - 1},
			{Role: openflow.RoleMaster, Generation: generation + 1<<63},
		} {
			refused(t, late, late.Do(&stale), openflow.ErrRoleStale)
		}
		same(t, "master after stale claims", claimRole(master, openflow.RoleNoChange, 0), want)
		same(t, "role after stale claims", rolesOf(late), []openflow.Role{openflow.RoleEqual})
	}
}

func TestNewsFollowsRoleAndFilter(t *testing.T) {
	t.Parallel()
	removals := openflow.AsyncFilter{FlowRemoved: 1 << openflow.RemovedDelete}
	for _, c := range []struct {
		role           openflow.Role
		filter         *openflow.SetAsync
		ports, removed int
	}{
		{openflow.RoleMaster, nil, 1, 1},
		{openflow.RoleEqual, nil, 1, 1},
		{openflow.RoleSlave, nil, 1, 0},
		{openflow.RoleSlave, &openflow.SetAsync{Slave: removals}, 0, 1},
		{openflow.RoleSlave, &openflow.SetAsync{Master: removals}, 0, 0},
		{openflow.RoleEqual, &openflow.SetAsync{Master: removals}, 0, 1},
		{openflow.RoleMaster, &openflow.SetAsync{Master: openflow.AsyncFilter{PortStatus: 1 << openflow.PortAdded}}, 0, 0},
	} {
		r := newRig(t)
		actor, hearer := r.dial(openflow.V13), r.dial(openflow.V13)
		if c.filter != nil {
			hearer.Must(c.filter)
		}
		claimRole(hearer, c.role, 1)
		actor.Must(addFlow(102, 2005, notify), deleteFlows(0), portMod(actor, 104, openflow.ConfigDown, openflow.ConfigDown))
		var ports, removed int
		for _, m := range hearer.News() {
			if _, ok := m.(*openflow.PortStatus); ok {
				ports++
			} else {
				removed++
			}
		}
		if ports != c.ports || removed != c.removed {
			t.Errorf("%v with %+v hears of %d ports and %d flows, want %d and %d", c.role, c.filter, ports, removed, c.ports, c.removed)
		}
		same(t, "news for a controller with no filter", len(actor.News()), 2)
	}
}

func TestDeposedMastersQueuedDeleteIsRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	old, next := r.dial(openflow.V13), r.dial(openflow.V13)
	claimRole(old, openflow.RoleMaster, 1)
	old.Must(addFlow(101, 2028))
	arrived, release := r.stall("ENT-OCHNC")
	begun, queued := old.Send(addFlow(102, 2005)), old.Send(deleteFlows(0))
	old.Echo()
	arrived()
	claimRole(next, openflow.RoleMaster, 2)
	release()
	refused(t, old, old.Barrier(queued), openflow.ErrFlowModDenied)
	r.must(old.Barrier(begun))
	r.expect(next, "101>2028", "102>2005")
}

func TestFailOverTouchesNoCrossConnect(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	old, standby := r.dial(openflow.V13), r.dial(openflow.V13)
	claimRole(old, openflow.RoleMaster, 1)
	claimRole(standby, openflow.RoleSlave, 1)
	flows := []openflow.Message{addFlow(101, 2028), addFlow(1005, 2005)}
	old.Must(flows...)
	r.changes()

	old.Close()
	r.waitLogged("controller disconnected")
	claimRole(standby, openflow.RoleMaster, 2)
	standby.Must(flows...) // A new master sends its whole table again.
	standby.Close()
	r.eventually("nobody is connected", func() bool { return r.logged("controller disconnected") == 2 })

	back := r.dial(openflow.V13)
	refused(t, back, back.Do(&openflow.RoleRequest{Role: openflow.RoleMaster, Generation: 1}), openflow.ErrRoleStale)
	r.expect(back, "101>2028", "1005>2005")
	same(t, "commands", r.changes(), nil)
}

// TestControllerThatNeverReads runs over TLS, where even hanging up can block.
func TestControllerThatNeverReads(t *testing.T) {
	t.Parallel()
	const (
		channels   = 400
		statusSize = 80
		// The agent's 8 MiB, and ample room for the kernel's buffers.
		bound = 32 << 20
	)
	ca := certtest.New(t, "ca")
	r := newRig(t, listenWithTLS(ca.Issue("agent")), func(r *rig) {
		r.cfg.Channels = optical.PlanSpec{First: 191_000 * optical.GHz, Spacing: 25 * optical.GHz, Count: channels}
	})
	deaf, other := r.dialTLS(ca.Peer("deaf")), r.dialTLS(ca.Peer("other"))

	// These ask for 75 MB. An agent that kept on reading would come to the flow.
	requests := bytes.Repeat(deaf.Marshal(&openflow.PortDescRequest{}), 1000)
	deaf.SendRaw(append(requests, deaf.Marshal(addFlow(103, 3009))...))

	alarm := lossOfSignal("LINE-1-1-2-RX")
	for sent := 0; r.logged("controller disconnected") == 0; sent += 2 * channels * statusSize {
		if sent > bound {
			t.Fatalf("the controller is still connected with %d bytes of news unread", sent)
		}
		r.must(r.device.Raise(alarm))
		r.device.Clear(alarm)
		for i := range 2 * channels {
			if status := oftest.Next[*openflow.PortStatus](other); status.Port.Up() != (i >= channels) {
				t.Fatalf("message %d of a round is %s", i, openflow.Describe(status))
			}
		}
		other.Must(addFlow(102, 2005))
	}
	// A very slow machine reaches the time limit on a write first.
	same(t, "reasons logged", r.logged("bytes unread")+r.logged("has read nothing"), 1)
	deaf.WaitClosed()
	r.expect(other, "102>2005")
}
