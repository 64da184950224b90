package discovery

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
)

// A Tone is light of one wavelength at a line port.
type Tone struct {
	Port       uint32
	Wavelength optical.Frequency
}

// A Device is what an Agent needs of its ROADM. The Agent logs its errors.
type Device interface {
	// Light sends t out of its port from a free test transmitter. It refuses
	// a channel that is in service.
	Light(ctx context.Context, t Tone) error
	// PutOut ends t. A tone that is not lit is no error.
	PutOut(ctx context.Context, t Tone) error
	// Arriving returns all the light that enters the line ports, tone or not.
	Arriving(ctx context.Context) ([]Tone, error)
	// Transmitters returns how many tones can be lit at once.
	Transmitters() int
	// Sendable returns, for every line port, the wavelengths at which a test
	// transmitter can send from it: none, if no transmitter reaches it.
	Sendable() map[uint32][]optical.Frequency
}

// defaultPoll is how long a listening agent pauses between readings.
const defaultPoll = 25 * time.Millisecond

// An Agent is the half of the protocol that runs beside a device.
type Agent struct {
	Device Device
	// OnPeer, if set, is told of each Peer order for a line port.
	OnPeer func(port uint32, peer End)
	// Log may be nil.
	Log *zap.Logger

	pause time.Duration // between readings of the device; zero is defaultPoll
}

// Serve carries out the orders of one controller until ctx ends or orders is
// closed, and then puts that controller's tones out. It calls report from its
// own goroutine. Each controller's connection has a Serve of its own.
func (a *Agent) Serve(ctx context.Context, orders <-chan Order, report func(Report)) {
	s := &session{Agent: a, report: report, log: cmp.Or(a.Log, zap.NewNop()), lit: map[Tone]bool{}}
	defer func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), MaxLease)
		defer cancel()
		s.stop(ctx)
	}()
	for ctx.Err() == nil {
		// Orders go first: a slow device has no time to spare for readings
		// while there are tones to light.
		poll := s.poll
		if len(orders) > 0 {
			poll = nil
		}
		select {
		case <-ctx.Done():
		case o, ok := <-orders:
			if !ok {
				return
			}
			s.obey(ctx, o)
		case <-poll:
			s.read(ctx)
		case <-s.expiry:
			s.stop(ctx)
		}
	}
}

// retryPutOut is the pause before a tone that would not go out is tried again.
const retryPutOut = time.Second

// A session is an agent's state towards one controller.
type session struct {
	*Agent
	report func(Report)
	log    *zap.Logger

	listen   Order            // the order in force
	arriving map[Tone]bool    // the last reading; nil unless listening
	lit      map[Tone]bool    // tones that may be lit: true for probes, false for answers
	poll     <-chan time.Time // nil unless listening
	expiry   <-chan time.Time // when to put the tones out
}

func (s *session) obey(ctx context.Context, o Order) {
	switch o.Kind {
	case Probe:
		s.light(ctx, Tone{o.Port, o.Wavelength}, true)
		return
	case Peer:
		if _, ok := s.Device.Sendable()[o.Port]; ok && s.OnPeer != nil {
			s.OnPeer(o.Port, o.Peer)
		}
		return
	case Describe:
		sendable := s.Device.Sendable()
		for _, port := range slices.Sorted(maps.Keys(sendable)) {
			s.report(Report{Kind: Offer, Port: port, Wavelengths: sendable[port]})
		}
	case Listen:
		s.listen, s.expiry = o, time.After(min(o.Lease, MaxLease))
		if s.arriving == nil {
			s.read(ctx)
		}
	case Stop:
		s.stop(ctx)
	default:
		s.log.Warn("unknown discovery order", zap.Uint8("kind", uint8(o.Kind)))
		return
	}
	s.report(Report{Kind: Ready, Seq: o.Seq, Transmitters: s.Device.Transmitters()})
}

// unleased is how long a tone lasts that was ordered without a Listen.
const unleased = 5 * time.Second

// maxTones bounds the tones tried under one lease, which can be renewed for ever.
const maxTones = 4096

func (s *session) light(ctx context.Context, t Tone, probe bool) {
	if _, lit := s.lit[t]; lit {
		return
	}
	if len(s.lit) == maxTones {
		s.report(Report{Kind: Failed, Port: t.Port, Wavelength: t.Wavelength})
		return
	}
	if s.expiry == nil {
		s.expiry = time.After(unleased)
	}
	// Noted first, since a command that fails may still have taken effect.
	s.lit[t] = probe
	if err := s.Device.Light(ctx, t); err != nil {
		s.lit[t] = false
		s.log.Info("tone not lit", zap.Uint32("port", t.Port), zap.Stringer("wavelength", t.Wavelength), zap.Error(err))
		s.report(Report{Kind: Failed, Port: t.Port, Wavelength: t.Wavelength})
	}
}

// read reports the light that has appeared since the last reading. The first
// reading is the baseline, and reports nothing.
func (s *session) read(ctx context.Context) {
	tones, err := s.Device.Arriving(ctx)
	defer func() { s.poll = time.After(cmp.Or(s.pause, defaultPoll)) }()
	if err != nil {
		s.log.Warn("cannot read arriving light", zap.Error(err))
		s.report(Report{Kind: Failed})
		return
	}
	before := s.arriving
	s.arriving = make(map[Tone]bool, len(tones))
	for _, t := range tones {
		s.arriving[t] = true
		if before != nil && !before[t] && slices.Contains(s.listen.Wavelengths, t.Wavelength) {
			s.hear(ctx, t)
		}
	}
}

func (s *session) hear(ctx context.Context, t Tone) {
	if s.lit[t] && s.listen.Answer {
		s.report(Report{Kind: Answered, Port: t.Port, Wavelength: t.Wavelength})
		return
	}
	s.report(Report{Kind: Heard, Port: t.Port, Wavelength: t.Wavelength})
	if s.listen.Answer {
		s.light(ctx, t, false)
	}
}

func (s *session) stop(ctx context.Context) {
	s.listen, s.arriving, s.poll, s.expiry = Order{}, nil, nil, nil
	for t := range s.lit {
		if err := s.Device.PutOut(ctx, t); err != nil {
			s.log.Warn("tone not put out", zap.Uint32("port", t.Port), zap.Stringer("wavelength", t.Wavelength), zap.Error(err))
			continue
		}
		delete(s.lit, t)
	}
	if len(s.lit) > 0 {
		s.expiry = time.After(retryPutOut)
		s.report(Report{Kind: Failed})
	}
}
