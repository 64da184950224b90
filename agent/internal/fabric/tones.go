package fabric

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// ErrNoTransmitter refuses a tone that no free test transmitter can send.
var ErrNoTransmitter = errors.New("no free test transmitter")

// Tones is the fabric as link discovery sees it.
//
// A tone is a cross-connect from a test transmitter to a line. It is checked
// against the table but never enters it, so no face sees it and nothing of it is
// written to disk.
type Tones struct{ f *Fabric }

// Tones returns the device for a discovery.Agent.
func (f *Fabric) Tones() Tones { return Tones{f} }

// Light implements discovery.Device. The tone goes out when its lease ends, when
// the agent stops, or when a circuit needs its channel.
func (t Tones) Light(ctx context.Context, want discovery.Tone) error {
	f := t.f
	if f.cfg.ReadOnly {
		return ErrReadOnly
	}
	if err := f.takeTurn(ctx); err != nil {
		return err
	}
	defer f.endTurn()
	ctx = context.WithoutCancel(ctx)

	// The device would refuse a channel on which it sends, but not one on which it
	// only receives. So the table has to be true.
	c, _ := f.health.get()
	if c.circuits != nil || !f.device.Dialect().AnnouncesChanges() || f.doubts.any() {
		if err := f.reconcile(ctx); err != nil {
			return err
		}
	}
	x, err := f.placeTone(want)
	if err != nil {
		return err
	}
	return f.lightTone(ctx, x)
}

// placeTone picks the transmitter for a tone, if its channel is idle both ways.
func (f *Fabric) placeTone(want discovery.Tone) (x optical.CrossConnect, err error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	s, plan := &f.state, f.cfg.Node.Plan()
	if p, _ := s.node.Port(want.Port); !p.Line {
		return x, fmt.Errorf("%w: %d is not a line port", portemu.ErrNoOutput, want.Port)
	}
	channel, ok := plan.Find(want.Wavelength)
	if !ok {
		return x, fmt.Errorf("%w: %v is not a channel of plan %v", portemu.ErrWavelength, want.Wavelength, plan)
	}
	x = optical.CrossConnect{Out: want.Port, Slice: plan.Channel(channel)}
	if s.Locked(x.Out, x.Slice) {
		return x, fmt.Errorf("%s is %w", s.describe(x.Out, x.Slice), ErrLocked)
	}
	for by := range s.Users(x.Out, x.Slice) {
		return x, s.clash(x.Out, x.Slice, by)
	}
	for _, lit := range f.tones {
		if lit.on(x.Out, x.Slice) {
			return x, fmt.Errorf("%s is %w by a tone", s.describe(x.Out, x.Slice), ErrClash)
		}
	}
	for _, p := range f.transmitters {
		if _, busy := f.tones[p.Number]; !busy && p.Sends(x.Out, x.Slice) && !s.used(p.Number, x.Slice) {
			x.In = p.Number
			return x, nil
		}
	}
	return x, fmt.Errorf("%w for %s", ErrNoTransmitter, s.describe(x.Out, x.Slice))
}

// used reports whether a circuit takes that spectrum in either direction.
func (s *State) used(port uint32, slice optical.Slice) bool {
	for range s.Users(port, slice) {
		return true
	}
	return false
}

// usableTransmitters puts the least versatile first, to keep the others free.
func usableTransmitters(cfg Config) []portemu.Port {
	if cfg.ReadOnly {
		return nil
	}
	choices := func(p portemu.Port) int {
		lines := cmp.Or(len(p.Reaches), portemu.MaxLinePort)
		if p.Wavelength != 0 {
			return lines
		}
		return lines * cfg.Node.Plan().Len()
	}
	return slices.SortedStableFunc(slices.Values(cfg.Node.Transmitters()), func(a, b portemu.Port) int { return choices(a) - choices(b) })
}

// PutOut implements discovery.Device. If it fails, the fabric keeps trying.
func (t Tones) PutOut(ctx context.Context, which discovery.Tone) error {
	if err := t.f.takeTurn(ctx); err != nil {
		return err
	}
	defer t.f.endTurn()
	return t.f.putOutTones(context.WithoutCancel(ctx), func(lit tone) bool {
		return lit.Out == which.Port && lit.Slice.Centre == which.Wavelength
	})
}

// Arriving implements discovery.Device with one retrieval. It takes no turn.
func (t Tones) Arriving(ctx context.Context) ([]discovery.Tone, error) {
	query, err := t.f.device.Arrivals()
	if err != nil {
		return nil, err
	}
	powers, err := t.f.askPower(ctx, t.f.client, query)
	if err != nil {
		return nil, err // Light that one reading missed would be news in the next.
	}
	var arriving []discovery.Tone
	for _, p := range powers {
		if arrives(p) {
			arriving = append(arriving, discovery.Tone{Port: p.Port, Wavelength: p.Slice.Centre})
		}
	}
	return arriving, nil
}

// darkBelow is in dBm. Some devices give the floor of their range for no light.
const darkBelow = -35

func arrives(p dialect.Power) bool {
	return !p.Out && p.Slice != optical.WholeBand() && p.Lit && p.DBm >= darkBelow
}

// Transmitters implements discovery.Device.
func (t Tones) Transmitters() (n int) {
	t.f.View(func(s *State) { n = len(t.f.spareTransmitters(s)) })
	return n
}

// spareTransmitters leaves out those that somebody else has connected.
func (f *Fabric) spareTransmitters(s *State) []portemu.Port {
	return slices.DeleteFunc(slices.Clone(f.transmitters), func(p portemu.Port) bool { return s.used(p.Number, optical.WholeBand()) })
}

// Sendable implements discovery.Device. It leaves out what Light would refuse as
// in service or locked.
func (t Tones) Sendable() map[uint32][]optical.Frequency {
	sendable := map[uint32][]optical.Frequency{}
	t.f.View(func(s *State) {
		spare, plan := t.f.spareTransmitters(s), s.node.Plan()
		for _, line := range s.node.Ports() {
			if !line.Line {
				continue
			}
			var wavelengths []optical.Frequency
			for c := 1; c <= plan.Len(); c++ {
				channel := plan.Channel(c)
				sends := func(p portemu.Port) bool { return p.Sends(line.Number, channel) }
				if slices.ContainsFunc(spare, sends) && !s.used(line.Number, channel) && !s.Locked(line.Number, channel) {
					wavelengths = append(wavelengths, channel.Centre)
				}
			}
			sendable[line.Number] = wavelengths
		}
	})
	return sendable
}

// toneLease bounds a tone whatever becomes of those who asked for it.
func (f *Fabric) toneLease() time.Duration { return cmp.Or(f.cfg.ToneLease, discovery.MaxLease) }
