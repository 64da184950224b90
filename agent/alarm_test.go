package agent_test

import (
	"crypto/rand"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

func lossOfSignal(aid string) emulator.Alarm {
	return emulator.Alarm{AID: aid, Type: "OTS", Severity: "CR", Condition: "LOS"}
}

func silent(a emulator.Alarm) emulator.Alarm {
	a.Silent = true
	return a
}

// channelPorts returns the ports of a line's first n channels.
func channelPorts(line, n uint32) (ports []uint32) {
	for c := range n {
		ports = append(ports, line*1000+c+1)
	}
	return ports
}

func portsWhere(c *oftest.Conn, is func(openflow.Port) bool) (numbers []uint32) {
	for _, p := range c.Ports() {
		if is(p) {
			numbers = append(numbers, p.Number)
		}
	}
	slices.Sort(numbers)
	return numbers
}

func downPorts(c *oftest.Conn) []uint32 {
	return portsWhere(c, func(p openflow.Port) bool { return !p.Up() })
}

// expectPortStatus checks that all the news, once the agent has heard what the
// device has announced, is one PORT_STATUS for each of those ports.
func (r *rig) expectPortStatus(c *oftest.Conn, wantDown, wantUp []uint32) {
	r.t.Helper()
	// Reports arrive in order, so an alarm that concerns no port marks their end.
	last := emulator.Alarm{AID: "FAN-1", Type: "EQPT", Severity: "MN", Condition: rand.Text()}
	r.must(r.device.Raise(last))
	r.waitLogged(last.Condition)

	var down, up []uint32
	for _, m := range c.News() {
		switch status, ok := m.(*openflow.PortStatus); {
		case !ok || status.Reason != openflow.PortModified:
			r.t.Errorf("unexpected %s", openflow.Describe(m))
		case status.Port.Up():
			up = append(up, status.Port.Number)
		default:
			down = append(down, status.Port.Number)
		}
	}
	same(r.t, "ports announced down", down, wantDown)
	same(r.t, "ports announced up", up, wantUp)
}

// awaitPolls returns once a poll that began after the call has been taken in.
func (r *rig) awaitPolls() {
	r.t.Helper()
	before := r.device.Count("RTRV-ALM-ALL")
	r.eventually("the agent polls", func() bool { return r.device.Count("RTRV-ALM-ALL") >= before+3 })
}

func TestFiberCut(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		far, other := newRig(t), r.dial(openflow.V13)
		fiber, err := emulator.Join(r.device, 2, far.device, 1)
		r.must(err)
		c.Must(addFlow(101, 2028))
		far.dial(c.Version).Must(addFlow(1028, 102))

		line := channelPorts(2, 32)
		fiber.Cut()
		r.expectPortStatus(c, line, nil)
		r.expectPortStatus(other, line, nil)
		same(t, "ports down", downPorts(r.dial(c.Version)), line)
		r.expect(c, "101>2028")

		fiber.Repair()
		r.expectPortStatus(c, nil, line)
		same(t, "ports down", downPorts(c), nil)
		if drop, ok := r.device.Light(101); !ok || drop.ROADM != far.device || drop.Port != 102 {
			t.Errorf("light arrives at port %d, want 102 of the far end", drop.Port)
		}
	})
}

func TestOverlappingAlarms(t *testing.T) {
	line, channel := lossOfSignal("LINE-1-2-2-RX"), lossOfSignal("LINEWL-1-2-2-RX-1530.33")
	payload, minor, harmless := line, line, line
	payload.Condition, minor.Severity, harmless.Condition = "LOS-P", "MN", "HITEMP"
	first, rest := []uint32{2001}, channelPorts(2, 32)[1:]

	test := func(_ *testing.T, r *rig, c *oftest.Conn) {
		raise := func(a emulator.Alarm) { r.must(r.device.Raise(a)) }
		for _, step := range []struct {
			do       func(emulator.Alarm)
			alarm    emulator.Alarm
			down, up []uint32
		}{
			{raise, harmless, nil, nil},
			{raise, lossOfSignal("LINE-1-9-2-RX"), nil, nil}, // Not a port of the config.
			{raise, lossOfSignal("CHAN-2-14-1-RX"), []uint32{101}, nil},
			{raise, channel, first, nil},
			{raise, line, rest, nil},
			{raise, minor, nil, nil},
			{raise, payload, nil, nil},
			{r.device.Clear, line, nil, nil},
			{r.device.Clear, payload, nil, rest},
			{raise, line, rest, nil},
			{r.device.Clear, channel, nil, nil},
			{r.device.Clear, line, nil, channelPorts(2, 32)},
		} {
			step.do(step.alarm)
			r.expectPortStatus(c, step.down, step.up)
		}
	}
	t.Parallel()
	t.Run("reported", func(t *testing.T) { withController(t, test) })
	t.Run("reported and polled", func(t *testing.T) { withController(t, test, fastPolls) })
}

func TestAlarmThatStandsAtLogin(t *testing.T) {
	inBothVersions(t, func(t *testing.T, v openflow.Version) {
		r := newIdleRig(t)
		r.must(r.device.Raise(lossOfSignal("LINE-1-3-2-RX")))
		r.start()
		c := r.dial(v)
		same(t, "ports down", downPorts(c), channelPorts(3, 32))
		r.expectPortStatus(c, nil, nil)
	})
}

func TestPollFindsSilentAlarms(t *testing.T) {
	withController(t, func(_ *testing.T, r *rig, c *oftest.Conn) {
		alarm := silent(lossOfSignal("LINE-1-1-2-RX"))
		r.must(r.device.Raise(alarm))
		r.awaitPolls()
		r.expectPortStatus(c, channelPorts(1, 32), nil)

		// A poll that fails says nothing of what it leaves out.
		for _, fault := range []emulator.Fault{{Deny: "SROF"}, {Deny: "SROF", Partial: true}} {
			r.fault("RTRV-ALM-ALL", fault)
			r.awaitPolls()
			r.expectPortStatus(c, nil, nil)
		}

		r.device.Intercept(nil)
		r.device.Clear(alarm)
		r.awaitPolls()
		r.expectPortStatus(c, nil, channelPorts(1, 32))
	}, fastPolls)
}

func TestStalePollUndoesNothing(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		alarm := lossOfSignal("LINEWL-1-2-2-RX-1530.33")
		raise := func(a emulator.Alarm) {
			if err := r.device.Raise(a); err != nil {
				t.Error(err)
			}
		}
		// The change is announced during a poll, whose answer shows the time before.
		overtake := func(change, undo func(emulator.Alarm)) {
			var polls atomic.Int32
			r.device.Intercept(func(cmd emulator.Command) emulator.Fault {
				if cmd.Verb == "RTRV-ALM-ALL" && polls.Add(1) == 1 {
					change(alarm)
					undo(silent(alarm))
				} else {
					change(silent(alarm))
				}
				return emulator.Fault{}
			})
			r.awaitPolls()
		}
		overtake(raise, r.device.Clear)
		r.expectPortStatus(c, []uint32{2001}, nil)
		overtake(r.device.Clear, raise)
		r.expectPortStatus(c, nil, []uint32{2001})
	}, fastPolls)
}
