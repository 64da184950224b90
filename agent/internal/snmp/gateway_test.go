package snmp

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
	"github.com/roadmd/roadmd/agent/internal/snmp/responder"
	"github.com/roadmd/roadmd/agent/internal/store"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

// newGateway serves 8 lines of 96 channels, on a device that is never reached.
func newGateway() *Gateway {
	var centres []optical.Frequency
	for c := range optical.Frequency(96) {
		centres = append(centres, 191_350_000+c*50_000)
	}
	var ports []portemu.Port
	for n := uint32(8); n > 0; n-- {
		ports = append(ports, portemu.Port{Number: n, Name: fmt.Sprint("line", n), Line: true})
	}
	plan := must(optical.NewPlan("96", 50_000, centres))
	f := must(fabric.New(fabric.Config{
		Node: portemu.NewNode(plan, ports), Device: must(must(dialect.Load("cisco-ons15454")).NewDevice("A", plan)),
		Username: "user", Password: "password", CommandTimeout: time.Second, Log: zap.NewNop(),
	}))
	return must(New(Config{Fabric: f, NotificationRate: 2, Log: zap.NewNop()}))
}

// walk takes a new tree for each step, as a manager's GETNEXTs do.
func walk(g *Gateway, root mib.OID) (lines []string) {
	for at := root; ; {
		b := g.Tree().Next(at)
		rest, inside := b.OID.Cut(root)
		if !inside || slices.Equal(b.OID, at) {
			return lines
		}
		lines, at = append(lines, fmt.Sprintf("%v=%v", rest, b.Data)), b.OID
	}
}

func TestInterfacesOfAnUnreachedDevice(t *testing.T) {
	got := walk(newGateway(), ifEntry.With(ifOperStatus))
	same(t, len(got), 8+8*96)
	same(t, []string{got[0], got[8], got[len(got)-1]}, []string{".1=4", ".1001=4", ".8096=4"})
}

func TestNeighbours(t *testing.T) {
	g, peerPorts := newGateway(), roadmdObjects.With(4, 1, 4)
	g.cfg.Fabric.SetNeighbours([]fabric.Neighbour{
		{Port: 2, Out: true, Peer: 3, PeerPort: 7}, {Port: 2, Peer: 3, PeerPort: 6}, {Port: 1, Peer: 258, PeerPort: 5}, {Port: 1, PeerPort: 9},
	})
	same(t, walk(g, peerPorts), []string{".1.1=5", ".2.1=6", ".2.2=7"})
	same(t, walk(g, roadmdObjects.With(4, 1, 3, 1)), []string{".1=[0 0 0 0 0 0 1 2]"})
	g.cfg.Fabric.SetNeighbours(nil)
	same(t, walk(g, peerPorts), nil)
}

func TestAlarmsKeepTheirNumbers(t *testing.T) {
	g := newGateway()
	g.watch(nil, fabric.Event{Alarms: []dialect.Alarm{{AID: "Z", Severity: "MN"}, {AID: "M", Severity: "MN"}, {AID: "A"}}})
	same(t, walk(g, alarmEntry.With(4)), []string{".1=5", ".2=5", ".3=2"})
	g.watch(nil, fabric.Event{Alarms: []dialect.Alarm{{AID: "Z", Cleared: true}, {AID: "M", Severity: "CR"}}})
	same(t, walk(g, alarmEntry.With(4)), []string{".2=3", ".3=2"})
}

func TestAlarmStormLeavesRoomForLinkDown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var sent []mib.OID
		g := &Gateway{notifier: newNotifier(2, func(oid mib.OID, _ ...mib.Binding) { sent = append(sent, oid) })}
		for range 10 {
			g.notifyAlarm(alarm{}, false)
		}
		g.notifyLink(&iface{oper: down})
		time.Sleep(time.Second)
		g.notifyAlarm(alarm{}, true)
		same(t, sent, []mib.OID{alarmRaise, alarmRaise, linkDown, alarmClear})
		same(t, g.notifier.dropped.Load(), 8)
	})
}

func TestUncountedBootHasAnotherEngineID(t *testing.T) {
	st := must(store.Open(t.TempDir(), 1, zap.NewNop()))
	cfg := Config{Store: st, Log: zap.NewNop(), Access: responder.Config{Users: []responder.User{{}}, EngineID: []byte("given")}}
	for want := range uint32(2) {
		id, boots := boot(cfg)
		same(t, string(id), "given")
		same(t, boots, want+1)
	}
	same(t, st.Close(), nil)
	if id, boots := boot(cfg); string(id) == "given" {
		t.Errorf("the engine ID was used again, with boot %d", boots)
	}
}

func TestSnapshotLastsUntilAChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := newGateway()
		renewedBy := func(step func()) bool {
			before := g.switchingObjects()
			step()
			return &before[0] != &g.switchingObjects()[0]
		}
		same(t, renewedBy(func() { g.Tree() }), false)
		same(t, renewedBy(func() { g.watch(nil, fabric.Event{}) }), true)
		same(t, renewedBy(func() { same(t, g.Set(t.Context(), "noc", nil), nil) }), true)
		same(t, renewedBy(func() { time.Sleep(2 * maxSnapshotAge) }), true)
	})
}
