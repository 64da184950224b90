package southbound

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roadmd/roadmd/internal/openflow"
)

// ErrLost is wrapped by the error of every request whose outcome is unknown.
// The connection is then closed, and the next one reads the truth.
var ErrLost = errors.New("the connection to the agent was lost")

// A call is a message that we sent, and what has come back under its xid.
type call struct {
	replies []openflow.Message
	err     error
	done    chan struct{}
}

// exchange sends messages, and waits for the answer to the last. If none comes in
// time it closes the connection, since the copy of the table is then in doubt.
func (s *Switch) exchange(timeout time.Duration, messages ...openflow.Message) ([]*call, error) {
	limit := time.AfterFunc(timeout, func() { s.Close(fmt.Errorf("no answer within %v", timeout)) })
	defer limit.Stop()
	return s.await(context.Background(), messages...)
}

// await is exchange for a caller that may give up, which leaves the connection open.
func (s *Switch) await(ctx context.Context, messages ...openflow.Message) ([]*call, error) {
	calls, xids := make([]*call, len(messages)), make([]uint32, len(messages))
	s.mu.Lock()
	for i := range messages {
		s.xid = max(s.xid+1, 1) // Unsolicited messages have xid 0.
		calls[i], xids[i] = &call{done: make(chan struct{})}, s.xid
		s.calls[s.xid] = calls[i]
	}
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, xid := range xids {
			delete(s.calls, xid)
		}
	}()

	s.sendAll(xids, messages)
	last := calls[len(calls)-1]
	select {
	case <-last.done:
		return calls, nil
	case <-s.Done():
		return nil, s.Err()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// ask sends a request that the device has no part in, and returns the reply in
// its parts.
func (s *Switch) ask(request openflow.Message) ([]openflow.Message, error) {
	calls, err := s.exchange(readTimeout, request)
	if err != nil {
		return nil, err
	}
	return calls[0].replies, calls[0].err
}

func (s *Switch) send(xid uint32, m openflow.Message) {
	s.sendAll([]uint32{xid}, []openflow.Message{m})
}

// sendAll makes one write, so that no other message comes between these and they
// arrive together: an agent with pair_flows can then join two opposite flows. It
// closes the connection if it fails.
func (s *Switch) sendAll(xids []uint32, messages []openflow.Message) {
	var frames []byte
	for i, m := range messages {
		frame, err := openflow.Marshal(s.version, xids[i], m)
		if err != nil {
			s.Close(err)
			return
		}
		frames = append(frames, frame...)
	}
	s.sending.Lock()
	defer s.sending.Unlock()
	if s.Err() != nil {
		return // The socket closes a moment later, and nobody would hear the answer.
	}
	for _, m := range messages {
		s.trace(true, m)
	}
	if _, err := s.conn.Write(frames); err != nil {
		s.Close(err)
	}
}

// receive handles messages until the connection ends.
func (s *Switch) receive() {
	for {
		frame, m, err := s.read()
		if err != nil {
			s.Close(err)
			return
		}
		if packet, ok := m.(*openflow.PacketIn); ok {
			err = s.packetIn(packet)
		} else {
			s.mu.Lock()
			err = s.handle(frame, m)
			s.mu.Unlock()
		}
		if err != nil {
			s.Close(err)
		}
	}
}

// read returns the next message, having answered any echo before it. It skips
// kinds that it does not know; but a damaged message may have told of a failure,
// and is an error.
func (s *Switch) read() (openflow.Frame, openflow.Message, error) {
	for {
		frame, err := openflow.ReadFrame(s.in)
		if err != nil {
			return nil, nil, err
		}
		m, err := openflow.Parse(frame)
		if errors.Is(err, openflow.ErrBadType) || errors.Is(err, openflow.ErrBadExperimenter) {
			continue
		}
		if err != nil {
			return nil, nil, fmt.Errorf("reading %s: %w", frame.Name(), err)
		}
		s.trace(false, m)
		echo, ok := m.(*openflow.EchoRequest)
		if !ok {
			return frame, m, nil
		}
		s.send(frame.XID(), &openflow.EchoReply{Data: echo.Data})
	}
}

// maxParts bounds a multipart reply, to about 64 MB.
const maxParts = 1000

func (s *Switch) handle(frame openflow.Frame, m openflow.Message) error {
	switch m := m.(type) {
	case *openflow.PortStatus:
		s.portStatus(m.Port, m.Reason)
		return nil
	case *openflow.CPortStatus:
		s.portStatus(m.Port.Port, m.Reason)
		return nil
	case *openflow.FlowRemoved:
		s.flowRemoved(m)
		return nil
	case *openflow.PortDescReply:
		// Taken in here, so that it cannot undo a PORT_STATUS that follows it.
		for _, p := range m.Ports {
			s.setPort(p, false)
		}
	}
	c := s.calls[frame.XID()]
	if c == nil {
		return nil
	}
	if refusal, ok := m.(*openflow.Error); ok {
		c.err = refusal
	} else if c.replies = append(c.replies, m); len(c.replies) > maxParts {
		return fmt.Errorf("%s has more than %d parts", frame.Name(), maxParts)
	}
	if !frame.More() {
		delete(s.calls, frame.XID())
		close(c.done)
	}
	return nil
}
