package tl1

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// maxTimeouts bounds, in time-outs, how long progress can keep a command waiting.
	maxTimeouts = 10
	// maxUnanswered bounds the commands given up on before the connection is too.
	maxUnanswered = 1024
)

// A session is one connection. Its send loop writes commands and keeps time; its
// receive loop settles them.
type session struct {
	client *Client
	conn   net.Conn
	ctx    context.Context // its cause is why the session ended
	end    context.CancelCauseFunc
	queue  chan *call    // unbuffered, so that blocked callers are the queue
	wake   chan struct{} // tells the send loop to look again
	used   atomic.Bool   // something has been written
	stuck  *time.Timer   // runs during a write

	mu         sync.Mutex
	pending    map[string]*call // by CTAG
	unanswered map[string]bool  // CTAGs that were given up on, and may yet be answered
	keepAlive  bool             // logged in, and there is a command for it
	leaving    bool             // only the logout may still be sent
	suspect    bool             // nothing has been answered since a time-out
	lastUse    time.Time
	node       string // the first TID named
}

// A call is one command on its way.
type call struct {
	ctx  context.Context
	cmd  Command
	done chan result // buffered: the caller may have left

	keepAlive, logout bool
	probe             bool // if it times out, the connection is dead
	heard             bool // the device has named its CTAG
	sent, deadline    time.Time
}

func newCall(ctx context.Context, cmd Command) *call {
	return &call{ctx: ctx, cmd: cmd, done: make(chan result, 1)}
}

func newSession(c *Client, conn net.Conn) *session {
	s := &session{
		client: c, conn: conn,
		queue: make(chan *call), wake: make(chan struct{}, 1),
		pending: map[string]*call{}, unanswered: map[string]bool{},
		lastUse: time.Now(),
	}
	s.ctx, s.end = context.WithCancelCause(context.Background())
	s.stuck = time.AfterFunc(c.cfg.Timeout, func() { s.end(fmt.Errorf("the device has read nothing for %v", c.cfg.Timeout)) })
	s.stuck.Stop()
	context.AfterFunc(s.ctx, func() { conn.Close() })
	return s
}

func (s *session) do(ctx context.Context, cmd Command) (Message, error) {
	if cmd.Len() == 0 {
		return Message{}, fmt.Errorf("an empty command: %w", ErrNotSent)
	}
	return s.await(newCall(ctx, cmd))
}

func (s *session) await(c *call) (Message, error) {
	if err := c.ctx.Err(); err != nil {
		return Message{}, s.client.failure(c.cmd, ErrNotSent, err)
	}
	select {
	case s.queue <- c:
	case <-c.ctx.Done():
		return Message{}, s.client.failure(c.cmd, ErrNotSent, c.ctx.Err())
	case <-s.ctx.Done():
		return Message{}, s.client.failure(c.cmd, ErrNotSent, context.Cause(s.ctx))
	}
	select {
	case r := <-c.done:
		return r.message, r.err
	case <-c.ctx.Done():
		// The call stays pending, since the device is still busy with it.
		return Message{}, s.client.failure(c.cmd, ErrNoReply, c.ctx.Err())
	}
}

func (s *session) startKeepAlive() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.keepAlive = s.client.cfg.KeepAlive.Len() > 0
	s.nudge()
}

func (s *session) logout() {
	s.mu.Lock()
	s.leaving, s.keepAlive = true, false
	s.mu.Unlock()
	if s.client.cfg.Logout.Len() == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), logoutTime)
	defer cancel()
	c := newCall(ctx, s.client.cfg.Logout)
	c.logout = true
	_, _ = s.await(c) // Closing the connection ends the login anyway.
}

func (s *session) nudge() {
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

func (s *session) sendLoop() {
	timer := time.NewTimer(0)
	defer timer.Stop()
	for s.ctx.Err() == nil {
		room, keepAliveDue, next := s.review(time.Now())
		if keepAliveDue {
			// It goes ahead of the queue: on a dead connection, each caller would
			// otherwise wait out a time-out of its own.
			c := newCall(s.ctx, s.client.cfg.KeepAlive)
			c.keepAlive = true
			s.send(c)
			continue
		}
		var queue chan *call
		if room {
			queue = s.queue
		}
		timer.Reset(time.Until(next))
		select {
		case c := <-queue:
			s.send(c)
		case <-timer.C:
		case <-s.wake:
		case <-s.ctx.Done():
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for ctag := range s.pending {
		s.giveUp(ctag, context.Cause(s.ctx))
	}
}

// review times commands out. It returns whether another may be sent, whether
// that should be the keep-alive, and when to look again.
func (s *session) review(now time.Time) (room, keepAliveDue bool, next time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	cfg := &s.client.cfg
	next = now.Add(cfg.KeepAliveAfter)
	probing := false
	for ctag, c := range s.pending {
		if now.Before(c.deadline) {
			probing = probing || c.probe
			if c.deadline.Before(next) {
				next = c.deadline
			}
			continue
		}
		waited := c.deadline.Sub(c.sent).Round(time.Millisecond)
		if c.probe {
			s.end(fmt.Errorf("the device has stopped answering: no response to %s in %v", c.cmd.verb(), waited))
		}
		s.suspect = true
		s.giveUp(ctag, fmt.Errorf("no response in %v", waited))
	}
	room = len(s.pending) < cfg.Outstanding
	if !s.keepAlive || !room {
		return room, false, next
	}
	if len(s.pending) == 0 {
		next = s.lastUse.Add(cfg.KeepAliveAfter)
	}
	return true, s.suspect && !probing || !now.Before(next), next
}

func (s *session) send(c *call) {
	ctag, err := s.admit(c)
	if err != nil {
		c.done <- result{err: s.client.failure(c.cmd, ErrNotSent, err)}
		return
	}
	s.used.Store(true)
	s.client.mask.learn(c.cmd)
	s.client.trace(true, func() string { return c.cmd.show(ctag) })
	s.stuck.Reset(s.client.cfg.Timeout)
	defer s.stuck.Stop()
	// Not every transport knows how much of a failed write got out, so the outcome
	// is unknown whatever the count.
	if _, err := s.conn.Write(c.cmd.wire(ctag)); err != nil {
		s.end(fmt.Errorf("writing to the device: %w", err))
	}
}

// admit makes c pending under a new CTAG, unless it should no longer be sent.
func (s *session) admit(c *call) (ctag string, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.ctx.Err() != nil:
		return "", context.Cause(s.ctx)
	case c.ctx.Err() != nil:
		return "", c.ctx.Err()
	case s.leaving && !c.logout:
		return "", errStopped
	}
	for ctag == "" || s.pending[ctag] != nil || s.unanswered[ctag] {
		s.client.lastCTAG = s.client.lastCTAG%maxCTAG + 1
		ctag = strconv.Itoa(s.client.lastCTAG)
	}
	c.sent, s.node = time.Now(), cmp.Or(s.node, c.cmd.tid())
	c.deadline, c.probe = c.sent.Add(s.client.cfg.Timeout), c.keepAlive || s.suspect
	s.pending[ctag], s.lastUse = c, c.sent
	return ctag, nil
}

func (s *session) receiveLoop() {
	r := NewReader(s.conn)
	r.progress = s.progress
	r.err = refuseSSH(r.in)
	for {
		m, err := r.Read()
		if damage, ok := errors.AsType[*damageError](err); ok {
			s.client.trace(false, func() string { return "(discarded) " + damage.Error() })
			s.takeDamage(damage)
			continue
		}
		if errors.Is(err, io.EOF) {
			s.end(errors.New("the device closed the connection"))
			return
		}
		if err != nil {
			s.end(fmt.Errorf("reading from the device: %w", err))
			return
		}
		s.client.trace(false, m.String)
		switch m.Kind {
		case Response:
			s.takeResponse(m)
		case Ack:
			s.takeAck(m)
		case Autonomous:
			if on := s.client.cfg.OnMessage; on != nil && s.concernsUs(m) {
				on(s.client.mask.message(m, false))
			}
		}
	}
}

// progress restarts the wait for a command that the device is working on.
func (s *session) progress(ctag string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if c := s.pending[ctag]; c != nil {
		timeout := s.client.cfg.Timeout
		c.heard, c.deadline = true, c.sent.Add(min(time.Since(c.sent)+timeout, maxTimeouts*timeout))
	}
}

func (s *session) takeResponse(m Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.suspect = false
	if !m.foreign(s.node) {
		delete(s.unanswered, m.CTAG)
	}
	ctag := m.CTAG
	// A device refuses what it cannot parse under CTAG 0. A success under it proves
	// nothing about any command.
	if ctag == "0" && m.Code == "DENY" && len(s.pending) == 1 && len(s.unanswered) == 0 {
		for only, c := range s.pending {
			if !c.heard {
				ctag = only
			}
		}
	}
	c := s.pending[ctag]
	if c == nil {
		return
	}
	m = s.client.mask.message(m, c.cmd.secrets != nil)
	if s.refuseForeign(ctag, m) {
		return
	}
	s.settle(ctag, result{message: m})
	// These are how devices say "not logged in". Other refusals show a live login.
	if c.keepAlive && m.Code == "DENY" && (m.ErrorCode == "" || m.ErrorCode == "PLNA") {
		s.end(fmt.Errorf("the device has ended the login: %s drew %s", c.cmd.verb(), m.Reason()))
	}
}

// takeAck acts on an acknowledgement by its meaning in GR-831.
func (s *session) takeAck(m Message) {
	refuse := func(meaning string) {
		s.takeResponse(Message{Kind: Response, CTAG: m.CTAG, Code: "DENY", ErrorCode: m.Code, Comments: []string{meaning}})
	}
	switch m.Code {
	case "IP", "PF", "OK":
		// OK means "done", but a response may follow it, with the rows or a refusal.
		// Only that is taken for the outcome.
		s.progress(m.CTAG)
	case "NG":
		refuse("no good: the command cannot be carried out")
	case "RL":
		refuse("repeat later: the device is busy")
	case "NA":
		s.mu.Lock()
		defer s.mu.Unlock()
		s.giveUp(m.CTAG, errors.New("the device answered NA: it has lost track of the command"))
	}
}

func (s *session) takeDamage(damage *damageError) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for ctag := range s.pending {
		// What has no identifier may be part of any command's response.
		if damage.kind == "" || damage.kind == Response && damage.tag == ctag {
			s.giveUp(ctag, damage)
		}
	}
}

// giveUp fails a command, if it is pending, with its outcome unknown. The caller
// holds s.mu.
func (s *session) giveUp(ctag string, cause error) {
	c := s.pending[ctag]
	if c == nil {
		return
	}
	s.unanswered[ctag] = true
	if len(s.unanswered) > maxUnanswered {
		s.end(fmt.Errorf("more than %d commands have had no usable response", maxUnanswered))
	}
	s.settle(ctag, result{err: s.client.failure(c.cmd, ErrNoReply, cause)})
}

// settle hands a pending command its result. The caller holds s.mu.
func (s *session) settle(ctag string, r result) {
	s.pending[ctag].done <- r
	delete(s.pending, ctag)
	s.lastUse = time.Now()
	s.nudge()
}
