package pcep

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"
)

const (
	// openWait is both OpenWait and KeepWait (RFC 5440 section 6.2).
	openWait = time.Minute
	// writeWait ends a session whose peer has stopped reading.
	writeWait = 10 * time.Second
	// lastWait is how long a Close may hold up the end.
	lastWait = time.Second
)

// ErrClosed marks the end of a session by a Close from the peer.
var ErrClosed = errors.New("the peer closed the PCEP session")

// Stateful returns an Open with every capability, and the timers that RFC 5440
// recommends.
func Stateful() Open {
	return Open{Keepalive: 30, DeadTimer: 120, Stateful: true, Update: true, Instantiation: true}
}

// A Session is an open PCEP session, at either end. One goroutine may Receive
// while any others Send or Close.
type Session struct {
	// Peer is what the other end proposed.
	Peer Open

	conn    net.Conn
	ended   chan struct{}
	end     sync.Once
	writing sync.Mutex
}

// Start exchanges Opens on conn, and then sends Keepalives until Close. After an
// error conn is closed. Ctx bounds only the exchange.
func Start(ctx context.Context, conn net.Conn, local Open) (*Session, error) {
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	s := &Session{conn: conn, ended: make(chan struct{})}
	if err := s.open(local); err != nil {
		conn.Close()
		return nil, fmt.Errorf("opening a PCEP session: %w", errors.Join(context.Cause(ctx), err))
	}
	if local.Keepalive > 0 {
		go s.keepAlive(time.Duration(local.Keepalive) * time.Second)
	}
	return s, nil
}

// Refuse tells the peer why it gets no session, and closes conn.
func Refuse(conn net.Conn, why Error) {
	(&Session{conn: conn}).hangUp(New(TypeError, why))
}

func (s *Session) open(local Open) error {
	if err := s.Send(New(TypeOpen, local)); err != nil {
		return err
	}
	m, err := s.expect(TypeOpen, Error{NoOpen, "no Open came in time"})
	if err != nil {
		return err
	}
	var ok bool
	if s.Peer, ok = Find[Open](m.Objects); !ok || len(m.Objects) != 1 {
		return s.refuse(Error{InvalidOpen, "an Open must hold one OPEN object"})
	}
	if err := s.Send(New(TypeKeepalive)); err != nil {
		return err
	}
	_, err = s.expect(TypeKeepalive, Error{NoKeepalive, "no Keepalive came in time"})
	return err
}

// expect reads one step of the opening.
func (s *Session) expect(want Type, late Error) (Message, error) {
	m, err := s.read(openWait)
	refusal, refused := Find[Error](m.Objects)
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return m, s.refuse(late)
	case errors.Is(err, errMalformed):
		return m, s.refuse(Error{InvalidOpen, err.Error()})
	case err != nil || m.Type == want:
		return m, err
	case refused:
		return m, refusal
	}
	return m, s.refuse(Errorf(InvalidOpen, "a message of type %d came in place of type %d", m.Type, want))
}

func (s *Session) refuse(why Error) error {
	s.hangUp(New(TypeError, why))
	return why
}

func (s *Session) keepAlive(every time.Duration) {
	tick := time.NewTicker(every)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			if s.Send(New(TypeKeepalive)) != nil {
				return
			}
		case <-s.ended:
			return
		}
	}
}

// Send writes one message. After an error the connection is closed, so that the
// peer cannot miss a message and go on.
func (s *Session) Send(m Message) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	b, err := Marshal(m)
	if err == nil {
		err = s.conn.SetWriteDeadline(time.Now().Add(writeWait))
	}
	if err == nil {
		_, err = s.conn.Write(b)
	}
	if err != nil {
		s.conn.Close()
	}
	return err
}

// read waits for ever if wait is zero.
func (s *Session) read(wait time.Duration) (Message, error) {
	var deadline time.Time
	if wait > 0 {
		deadline = time.Now().Add(wait)
	}
	if err := s.conn.SetReadDeadline(deadline); err != nil {
		return Message{}, err
	}
	return Read(s.conn)
}

// Receive returns the next message but a Keepalive. An error ends the session.
func (s *Session) Receive() (Message, error) {
	var dead time.Duration
	// RFC 5440 section 7.3: a peer that sends no Keepalives has no dead timer.
	if s.Peer.Keepalive > 0 {
		dead = time.Duration(s.Peer.DeadTimer) * time.Second
	}
	for {
		m, err := s.read(dead)
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			s.Close(CloseDeadTimer)
			return m, fmt.Errorf("the PCEP peer was silent for its dead time of %v", dead)
		case errors.Is(err, errMalformed):
			s.Close(CloseMalformed)
			return m, err
		case err != nil:
			s.Close(CloseUnexplained)
			return m, fmt.Errorf("the PCEP session was lost: %w", err)
		case m.Type == TypeClose:
			// RFC 5440 section 6.8: nothing is sent after a Close.
			s.conn.Close()
			s.Close(CloseUnexplained)
			reason, _ := Find[Close](m.Objects)
			return m, fmt.Errorf("%w, with reason %d", ErrClosed, reason)
		case m.Type != TypeKeepalive:
			return m, nil
		}
	}
}

// Close tells the peer the reason if it can, and ends the session. Only the first
// call counts.
func (s *Session) Close(reason Close) {
	s.end.Do(func() {
		close(s.ended)
		s.hangUp(New(TypeClose, reason))
	})
}

func (s *Session) hangUp(last Message) {
	defer s.conn.Close()
	defer time.AfterFunc(lastWait, func() { s.conn.Close() }).Stop()
	_ = s.Send(last) // The peer may be gone already.
}
