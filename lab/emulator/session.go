package emulator

import (
	"context"
	"fmt"
	"net"
	"sync"
	"time"
)

// lingerTime is how long a closing session may take to send what it has queued.
const lingerTime = 5 * time.Second

// Serve answers TL1 on l until ctx ends, and then returns nil. Whenever it
// returns, l and its connections are closed, its goroutines are gone, and
// changes that were still waiting are abandoned. A ROADM can be served on
// several listeners at once, and again later.
func (r *ROADM) Serve(ctx context.Context, l net.Listener) error {
	var wg sync.WaitGroup
	defer wg.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	wg.Go(func() {
		<-ctx.Done()
		l.Close()
	})
	for {
		conn, err := l.Accept()
		switch {
		case err == nil:
			wg.Go(func() { r.attend(ctx, conn) })
		case ctx.Err() != nil:
			return nil
		default:
			return fmt.Errorf("%s: accept TL1 connection: %w", r.Name(), err)
		}
	}
}

// A session is one connection. It carries out its commands one at a time.
type session struct {
	roadm *ROADM
	peer  string
	out   *outbox

	// Guarded by roadm.mu.
	user  string // Empty unless logged in.
	wants map[reportKind]bool
}

// A request is a command as a face is given it.
type request struct {
	command
	// ctx is the device's, not the session's: a change outlives its connection.
	ctx     context.Context
	session *session
	user    string
}

// A reply is a response before a face has framed it.
type reply struct {
	status             string // COMPLD, PRTL or DENY.
	rows               []string
	code, aid, comment string // Why not, where the device says.
	followUp           string // A framed message that comes straight after.
}

func completed(rows ...string) reply { return reply{status: "COMPLD", rows: rows} }

func denied(code, aid, comment string) reply {
	return reply{status: "DENY", code: code, aid: aid, comment: comment}
}

func (r *ROADM) attend(ctx context.Context, conn net.Conn) {
	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	connected, hangUp := context.WithCancel(ctx)
	defer hangUp()
	s := &session{roadm: r, peer: peerOf(conn), out: newOutbox(hangUp)}
	if !r.admit(s, abandon) {
		conn.Close()
		return
	}
	defer r.dismiss(s)

	var wg sync.WaitGroup
	wg.Go(func() { s.out.drain(connected, conn, r.cfg.Trace) })
	wg.Go(func() {
		<-connected.Done()
		r.mu.Lock()
		delete(r.sessions, s)
		r.mu.Unlock()
		conn.Close()
	})

	term := newTerminal(conn, r.cfg.Telnet, r.face.prompt(), func(text string) { s.out.put(output{text: text}) })
	term.greet(r.face.banner())
	inTurn, finish := s.pipeline()
	for !s.out.closed() && ctx.Err() == nil {
		text, err := term.next()
		if err != nil {
			break
		}
		c := parseCommand(text)
		if r.cfg.Trace != nil {
			r.cfg.Trace(true, c.Text)
		}
		if spell := r.model.acknowledge; spell != nil {
			s.out.put(output{text: spell(c.CTAG), message: true})
		}
		var fault Fault
		if c.err == nil {
			fault = r.arrived(c.Command)
		}
		if fault.Overtake {
			wg.Go(func() { s.handle(ctx, c, fault) })
		} else {
			inTurn(func() { s.handle(ctx, c, fault) })
		}
	}
	finish()
	s.out.close()
	pause(connected, lingerTime)
	hangUp()
	wg.Wait()
}

// maxWaiting is how many commands may wait before a session stops reading.
const maxWaiting = 16

// pipeline returns a way to run commands in order, and to wait for the last. On
// a device that acknowledges commands, the session reads on meanwhile.
func (s *session) pipeline() (inTurn func(func()), finish func()) {
	if s.roadm.model.acknowledge == nil {
		return func(work func()) { work() }, func() {}
	}
	waiting := make(chan func(), maxWaiting)
	var worker sync.WaitGroup
	worker.Go(func() {
		for work := range waiting {
			work()
		}
	})
	return func(work func()) { waiting <- work }, func() { close(waiting); worker.Wait() }
}

func peerOf(conn net.Conn) string {
	if addr, ok := conn.RemoteAddr().(*net.TCPAddr); ok {
		return addr.IP.String()
	}
	return "the craft port"
}

func (s *session) handle(ctx context.Context, c command, fault Fault) {
	if !pause(ctx, fault.Delay) {
		return
	}
	if fault.CloseBefore {
		s.out.close()
		return
	}
	rep := denied(fault.Deny, c.AID, fault.Reason)
	if fault.Deny == "" {
		rep = s.execute(ctx, c)
	}
	rep = fault.spoil(rep)
	if !pause(ctx, fault.DelayReply) {
		return
	}
	switch {
	case fault.CloseAfter:
		s.out.close()
	case !fault.DropReply:
		s.answer(c.CTAG, rep, fault)
	}
}

func (s *session) execute(ctx context.Context, c command) reply {
	r := s.roadm
	r.mu.Lock()
	req := request{c, ctx, s, s.user}
	r.mu.Unlock()
	return r.face.execute(req)
}

func (s *session) answer(ctag string, rep reply, fault Fault) {
	r := s.roadm
	var all []output
	for _, block := range r.face.frame(ctag, rep) {
		all = append(all, output{text: block, message: true, nop: fault.NOP && r.cfg.Telnet, split: fault.Split})
	}
	if rep.followUp != "" {
		all = append(all, output{text: rep.followUp, message: true})
	}
	if r.cfg.Telnet {
		all = append(all, output{text: "\r\n" + r.face.prompt()})
	}
	s.out.put(all...)
}
