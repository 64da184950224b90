package chaos

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/roadmd/roadmd/lab/emulator"
)

const (
	// timeout is the agents' command time-out. If a loaded machine overruns it, that
	// is one more fault.
	timeout = 200 * time.Millisecond
	// A command that is held back is given this much longer to take effect.
	lateMargin = timeout
)

// A fault is one kind of trouble. Exactly one of its ways to strike is set.
type fault struct {
	name string
	// command mishandles the command that it meets, and as many more as burst.
	command emulator.Fault
	burst   int
	// device befalls the whole device as a command arrives.
	device func(*emulator.ROADM)
	// console is what somebody else does on the given channels, between requests.
	console func(n *node, dice *rand.Rand, on []int) (done bool)
	// crash kills the agent as a command arrives.
	crash, losesState bool
}

var foreignRemoval = fault{name: "foreign circuit removed", console: removeForeign}

var faults = []fault{
	{name: "split and delayed bytes", command: emulator.Fault{Split: true}},
	{name: "telnet NOPs", command: emulator.Fault{NOP: true}},
	{name: "dropped reply", command: emulator.Fault{DropReply: true}},
	{name: "late reply", command: emulator.Fault{DelayReply: timeout * 3 / 2}},
	{name: "completion after the time-out", command: emulator.Fault{Overtake: true, Delay: timeout * 3 / 2}},
	{name: "completion after the error", command: emulator.Fault{Overtake: true, Delay: timeout * 3}},
	{name: "PRTL with effect", command: emulator.Fault{Partial: true}},
	{name: "PRTL without effect", command: emulator.Fault{Partial: true, Deny: "SROF"}},
	{name: "closed before", command: emulator.Fault{CloseBefore: true}},
	{name: "closed after", command: emulator.Fault{CloseAfter: true}},
	{name: "DENY", command: emulator.Fault{Deny: "SROF"}},
	{name: "busy", command: emulator.Fault{Deny: "SARB"}, burst: 5},
	{name: "reboot", device: func(d *emulator.ROADM) { d.Reboot(timeout / 2) }},
	{name: "ended login", device: func(d *emulator.ROADM) { d.EndLogins() }},
	{name: "alarm storm", device: func(d *emulator.ROADM) { d.Storm(100) }},
	{name: "foreign circuit added", console: addForeign},
	foreignRemoval,
	{name: "our circuit removed", console: removeOurs},
	{name: "foreign circuit in place of ours", console: replaceOurs},
	{name: "agent crash", crash: true},
	{name: "agent crash, state file lost", crash: true, losesState: true},
}

// A trap is a fault that waits for its command.
type trap struct {
	fault
	verbs  []string
	skip   int
	sprung bool
}

// newTrap spares logins, since an agent rightly waits minutes after a failed one.
func newTrap(dice *rand.Rand, f fault) *trap {
	t := &trap{fault: f, skip: dice.IntN(2), verbs: []string{verbConnect, verbDisconnect}}
	if dice.IntN(4) == 0 {
		t.verbs = []string{verbRetrieve}
	}
	t.burst = dice.IntN(f.burst + 1)
	return t
}

// intercept is the device's hook.
func (n *node) intercept(c emulator.Command) emulator.Fault {
	f, then := n.spring(c)
	if then != nil {
		then(n.device)
	}
	return f
}

func (n *node) spring(c emulator.Command) (emulator.Fault, func(*emulator.ROADM)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.remains != nil {
		return emulator.Fault{CloseBefore: true}, nil // The dead send nothing.
	}
	verb := n.kind.verb(c)
	if wait := time.Until(n.stalled); wait > 0 && (verb == verbConnect || verb == verbDisconnect) {
		n.model.remark("behind a late reply: %s", c.Text)
		n.awaitLate(c, wait)
	}
	i := slices.IndexFunc(n.traps, func(t *trap) bool { return slices.Contains(t.verbs, verb) })
	if i < 0 {
		return emulator.Fault{}, nil
	}
	t := n.traps[i]
	if t.skip--; t.skip >= 0 {
		return emulator.Fault{}, nil
	}
	if t.burst--; t.burst < 0 {
		n.traps = slices.Delete(n.traps, i, i+1)
	}
	if !t.sprung {
		t.sprung = true
		n.tally.count(n.tally.Faults, t.name)
	}
	n.model.remark("fault: %s, at %s", t.name, c.Text)
	if verb == verbConnect {
		n.model.spoil(c.AID)
	}
	if t.crash {
		n.crash(t.losesState)
		return emulator.Fault{CloseAfter: true}, nil
	}
	if t.command.Delay > 0 {
		n.awaitLate(c, t.command.Delay)
	}
	if n.kind.queues && t.command.DelayReply > 0 {
		n.stalled = time.Now().Add(max(time.Until(n.stalled), 0) + t.command.DelayReply)
	}
	return t.command, t.device
}

// awaitLate holds off the checkpoint until a delayed command has run. The device
// does not say when, so the wait is made of many sleeps: a stall of the machine
// then uses up only one. The caller holds n.mu.
func (n *node) awaitLate(c emulator.Command, delay time.Duration) {
	const step = 10 * time.Millisecond
	release := func() {}
	if n.kind.verb(c) == verbDisconnect {
		release = n.model.hold(c.AID)
	}
	n.late.Add(1)
	n.waits.Go(func() {
		for range (delay + lateMargin) / step {
			time.Sleep(step)
		}
		release()
		n.late.Add(-1)
	})
}

func isForeign(c circuit, _ *promise) bool { return c.owner == foreign }

func addForeign(n *node, dice *rand.Rand, on []int) bool {
	// The second label is another agent's mark.
	label := pick(dice, []string{"", "roadmd-2-mapping", "by-hand"})
	for range 8 {
		if n.device.Connect(randomCrossConnect(dice, pick(dice, on), dice.IntN(2) == 0), label) == nil {
			return true
		}
	}
	return false
}

func removeForeign(n *node, dice *rand.Rand, on []int) bool {
	all := n.model.circuits(on, isForeign)
	return len(all) > 0 && n.device.Disconnect(pick(dice, all).CrossConnect) == nil
}

func removeOurs(n *node, dice *rand.Rand, on []int) bool {
	all := n.model.steadyRows(on)
	return len(all) > 0 && n.device.Disconnect(pick(dice, all).CrossConnect) == nil
}

func replaceOurs(n *node, dice *rand.Rand, on []int) bool {
	all := n.model.steadyRows(on)
	if len(all) == 0 {
		return false
	}
	x := pick(dice, all).CrossConnect
	return n.device.Disconnect(x) == nil && n.device.Connect(x, "by-hand") == nil
}
