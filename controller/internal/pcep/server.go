// Package pcep offers packet services over PCEP. The controller is a PCE to whoever
// asks for a path, and a PCC to whoever initiates one. The package keeps no service
// of its own, so a session that ends takes nothing with it.
package pcep

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/internal/pcep"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

const (
	maxSessions = 64
	// maxUnknown messages in a minute end a session (RFC 5440 section 6.9).
	maxUnknown = 5
)

// A Server serves PCEP sessions.
type Server struct {
	services grooming.Services
	topo     *topology.Topology
	plan     optical.Plan
	log      *zap.Logger
	seats    chan struct{}
	opened   atomic.Uint32
}

// New returns a server of the services of one network, whose slots are plan.
func New(services grooming.Services, topo *topology.Topology, plan optical.Plan, log *zap.Logger) *Server {
	return &Server{services: services, topo: topo, plan: plan, log: log, seats: make(chan struct{}, maxSessions)}
}

// Serve runs one session until it or ctx ends, and closes conn.
func (s *Server) Serve(ctx context.Context, conn net.Conn) {
	err := s.serve(ctx, conn)
	if ctx.Err() == nil && !errors.Is(err, pcep.ErrClosed) {
		s.log.Warn("a PCEP session ended; its services stay", zap.Stringer("peer", conn.RemoteAddr()), zap.Error(err))
	}
}

func (s *Server) serve(ctx context.Context, conn net.Conn) error {
	select {
	case s.seats <- struct{}{}:
		defer func() { <-s.seats }()
	default:
		full := pcep.Errorf(pcep.UnacceptableSession, "the limit of %d sessions is reached", maxSessions)
		pcep.Refuse(conn, full)
		return full
	}
	open := pcep.Stateful()
	open.SessionID = uint8(s.opened.Add(1))
	peer, err := pcep.Start(ctx, conn, open)
	if err != nil {
		return err
	}
	return (&session{Server: s, peer: peer, told: map[uint32]pcep.Report{}}).run(ctx)
}

// A session answers and reports from one goroutine, so that no report overtakes a
// newer one.
type session struct {
	*Server
	peer    *pcep.Session
	told    map[uint32]pcep.Report // what the peer last heard of each service
	unknown []time.Time            // when messages of unknown types came
}

// run gives the server's ctx to each request, so that one outlives its session.
func (s *session) run(ctx context.Context) error {
	live, end := context.WithCancelCause(ctx)
	var reader sync.WaitGroup
	defer reader.Wait()
	defer s.peer.Close(pcep.CloseUnexplained)
	defer end(nil)
	messages := make(chan pcep.Message)
	reader.Go(func() { end(s.read(live, messages)) })

	changed := s.services.Changed()
	err := s.synchronise()
	for err == nil {
		select {
		case m := <-messages:
			err = s.answer(ctx, m)
		case <-changed:
			changed = s.services.Changed()
			err = s.reportChanges()
		case <-live.Done():
			err = context.Cause(live)
		}
	}
	return err
}

func (s *session) read(ctx context.Context, into chan<- pcep.Message) error {
	for {
		m, err := s.peer.Receive()
		if err != nil {
			return err
		}
		select {
		case into <- m:
		case <-ctx.Done():
			return nil
		}
	}
}

// answer returns an error only if the session is over.
func (s *session) answer(ctx context.Context, m pcep.Message) error {
	switch m.Type {
	case pcep.TypeRequest:
		return answerEach(s, m, pcep.Error{Code: pcep.MissingRP, Reason: "a request starts with an RP object"}, s.compute)
	case pcep.TypeInitiate:
		return answerEach(s, m, missingSRP, func(srp pcep.SRP, objects []pcep.Object) (pcep.Message, error) {
			return s.initiate(ctx, srp, objects)
		})
	case pcep.TypeUpdate:
		return answerEach(s, m, missingSRP, func(pcep.SRP, []pcep.Object) (pcep.Message, error) {
			return pcep.Message{}, pcep.Errorf(pcep.NotCapable, "a service cannot be changed; create another and remove this one")
		})
	case pcep.TypeReport, pcep.TypeNotify, pcep.TypeError:
		return nil // The controller keeps no state of the peer's.
	case pcep.TypeReply:
		return s.refuse(pcep.Errorf(pcep.UnknownRequest, "the controller has asked for no path"))
	case pcep.TypeOpen:
		return s.refuse(pcep.Errorf(pcep.InvalidOpen, "the session is open already"))
	default:
		return s.refuseUnknown(m.Type)
	}
}

var missingSRP = pcep.Error{Code: pcep.MissingSRP, Reason: "a request starts with an SRP object"}

// answerEach answers the requests of m, each of which starts with a Head.
func answerEach[Head pcep.Object](s *session, m pcep.Message, missing pcep.Error, do func(Head, []pcep.Object) (pcep.Message, error)) error {
	if _, ok := pcep.Find[Head](m.Objects); !ok {
		return s.refuse(missing)
	}
	for _, objects := range pcep.Split[Head](m.Objects) {
		head, ok := objects[0].(Head)
		err := unsupported(objects)
		if !ok {
			// What comes first, such as an SVEC, binds all the requests.
			if err != nil {
				return s.refuse(err)
			}
			continue
		}
		var answer pcep.Message
		if err == nil {
			answer, err = do(head, objects)
		}
		if err != nil {
			answer = pcep.New(pcep.TypeError, head, refusal(err))
		}
		if err := s.peer.Send(answer); err != nil {
			return err
		}
	}
	return nil
}

func (s *session) refuse(why error) error {
	return s.peer.Send(pcep.New(pcep.TypeError, refusal(why)))
}

func (s *session) refuseUnknown(t pcep.Type) error {
	s.unknown = slices.DeleteFunc(append(s.unknown, time.Now()), func(at time.Time) bool { return time.Since(at) > time.Minute })
	why := pcep.Errorf(pcep.NotCapable, "message type %d is not supported", t)
	if len(s.unknown) < maxUnknown {
		return s.refuse(why)
	}
	s.peer.Close(pcep.CloseUnknownMessages)
	return why
}
