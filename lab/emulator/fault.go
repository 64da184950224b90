package emulator

import "time"

// A Command is what a hook is told of a command.
type Command struct {
	Verb string // In upper case, such as ENT-OCHNC.
	AID  string // The whole AID block, as it was sent.
	CTAG string
	Text string // The whole command, with any password masked.
}

// A Fault is how the device mishandles one command. The zero Fault leaves it
// alone. The fields can be combined, and act in the order given here.
type Fault struct {
	// Overtake lets the session go on to its next command while this one waits
	// and runs. With Delay, a retrieval can so miss a change that is yet to come.
	Overtake bool
	// Delay holds the command back, so that it takes effect late.
	Delay time.Duration
	// CloseBefore closes the connection; the command has no effect.
	CloseBefore bool
	// Deny refuses the command with this code, such as SARB, and with Reason as
	// the comment. The command has no effect.
	Deny, Reason string
	// Partial answers PRTL, with only the first half of any rows. The command
	// takes effect unless Deny is set too.
	Partial bool
	// Short leaves out the second half of any rows, and does not say so.
	Short bool
	// Garble puts nonsense in place of the last row, if there is one.
	Garble bool
	// DelayReply holds back the reply, which is stale by the time it is sent.
	DelayReply time.Duration
	// CloseAfter closes the connection in place of the reply.
	CloseAfter bool
	// DropReply sends no reply and keeps the connection.
	DropReply bool
	// NOP scatters telnet NOPs through the reply. A raw session gets none, since
	// they would be data there.
	NOP bool
	// Split sends the reply in small pieces, with a short pause before each.
	Split bool
}

// spoil applies the faults that change what a reply says.
func (f Fault) spoil(rep reply) reply {
	if f.Partial {
		rep.status = "PRTL"
	}
	if f.Partial || f.Short {
		rep.rows = rep.rows[:len(rep.rows)/2]
	}
	if f.Garble && len(rep.rows) > 0 {
		rep.rows[len(rep.rows)-1] = "#?!"
	}
	return rep
}

// Intercept has hook consulted as each well-formed command arrives, even before
// login. It replaces any earlier hook, and nil removes it. The hook runs on the
// goroutine of the command's session, and may call the ROADM's methods.
func (r *ROADM) Intercept(hook func(Command) Fault) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.hook = hook
}

// arrived counts a command and returns the fault that it is to meet.
func (r *ROADM) arrived(c Command) Fault {
	r.mu.Lock()
	if r.face.knows(c.Verb) {
		r.counts[c.Verb]++
	}
	hook := r.hook
	r.mu.Unlock()
	if hook == nil {
		return Fault{}
	}
	return hook(c)
}
