package fabric

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

const toneOwner Owner = "tone"

// A tone is one that may be lit on the device.
type tone struct {
	optical.CrossConnect
	until time.Time // Zero if it should be out already.
}

func (t tone) on(port uint32, s optical.Slice) bool { return t.Out == port && t.Slice.Overlaps(s) }

// noteTone wakes expireTones only if this one is the first that is due.
func (f *Fabric) noteTone(t tone) {
	if f.tones[t.In] = t; len(f.tones) == 1 || t.until.IsZero() {
		f.tonesNow.send()
	}
}

// sendTone logs below the level of changes, since tones come by the hundred.
func (f *Fabric) sendTone(ctx context.Context, cmd tl1.Command) (dialect.Outcome, error) {
	reply, outcome, err := f.alter(ctx, cmd)
	if outcome != dialect.Done && err == nil {
		err = refusal(cmd, reply, outcome)
	}
	f.log.Debug("tone", zap.Stringer("sent", cmd), zap.Error(err))
	return outcome, err
}

func (f *Fabric) lightTone(ctx context.Context, x optical.CrossConnect) error {
	cmd, err := f.device.ToneOn(x, f.mark(toneOwner))
	if err != nil {
		return err
	}
	outcome, err := f.sendTone(ctx, cmd)
	if err == nil {
		f.noteTone(tone{x, time.Now().Add(f.toneLease())})
		return nil
	}
	f.doubts.raise()
	if outcome == dialect.Partial || errors.Is(err, tl1.ErrNoReply) {
		f.noteTone(tone{CrossConnect: x})
	}
	return err
}

// putOutTones puts out the chosen tones, and returns the first failure. The caller
// holds the turn.
func (f *Fabric) putOutTones(ctx context.Context, chosen func(tone) bool) (first error) {
	for _, t := range f.tones {
		if !chosen(t) {
			continue
		}
		if err := f.putOutTone(ctx, t.CrossConnect); err != nil {
			f.tones[t.In] = tone{CrossConnect: t.CrossConnect}
			first = cmp.Or(first, fmt.Errorf("putting out the tone %v: %w", t.CrossConnect, err))
		} else {
			delete(f.tones, t.In)
		}
	}
	if first != nil {
		f.tonesNow.send()
	}
	return first
}

// putOutTone looks before cutting only if somebody else may have been at work: the
// command names a test transmitter, which carries no traffic.
func (f *Fabric) putOutTone(ctx context.Context, x optical.CrossConnect) error {
	gone := func() bool {
		row, found, err := f.find(ctx, x)
		return err == nil && (!found || !f.isTone(row))
	}
	if f.doubts.any() && gone() {
		return nil
	}
	cmd, err := f.device.ToneOff(x, f.mark(toneOwner))
	if err != nil {
		return err
	}
	if _, err = f.sendTone(ctx, cmd); err != nil && gone() {
		return nil
	}
	return err
}

// displaceTones clears the spectrum that the job needs, in both directions.
func (j *job) displaceTones(ctx context.Context) error {
	return j.putOutTones(ctx, func(t tone) bool {
		return slices.ContainsFunc(j.add, func(c Circuit) bool { return t.on(c.In, c.Slice) || t.on(c.Out, c.Slice) }) ||
			slices.ContainsFunc(j.lock, func(l Lock) bool { return t.on(l.Port, l.Slice) })
	})
}

// isTone goes by the mark or, where the device keeps no label, by the transmitter.
func (f *Fabric) isTone(row dialect.Circuit) bool {
	if f.device.Dialect().Labelled() {
		owner, marked := f.markedOwner(row)
		return marked && owner == toneOwner
	}
	x := row.CrossConnect
	return !x.TwoWay && slices.ContainsFunc(f.cfg.Node.Transmitters(), func(p portemu.Port) bool { return p.Number == x.In })
}

// withoutTones takes the tones out of rows, and off the device those that hold no
// lease: an earlier run left them, or their command took effect late. One that the
// agent has no means to put out stays among the rows, as foreign.
func (f *Fabric) withoutTones(ctx context.Context, rows []dialect.Circuit) []dialect.Circuit {
	return slices.DeleteFunc(rows, func(row dialect.Circuit) bool {
		x := row.CrossConnect
		lit, known := f.tones[x.In]
		if known = known && lit.CrossConnect == x; !f.isTone(row) {
			if known {
				delete(f.tones, x.In) // Somebody has put a circuit in its place.
			}
			return false
		}
		return known || !f.cfg.ReadOnly && f.removeLeftTone(ctx, row)
	})
}

// removeLeftTone reports whether the tone is gone, or left to expireTones. It names
// the row as the device did, since its ports may no longer be configured.
func (f *Fabric) removeLeftTone(ctx context.Context, row dialect.Circuit) bool {
	cmd, err := f.device.Disconnect(row)
	if err == nil {
		_, err = f.sendTone(ctx, cmd)
	}
	f.log.Warn("removing a tone that was left lit", zap.Stringer("sent", cmd), zap.Error(err))
	x := row.CrossConnect
	if _, busy := f.tones[x.In]; err == nil || busy || x.In == 0 || !f.device.Dialect().SendsTones() {
		return err == nil
	}
	f.noteTone(tone{CrossConnect: x})
	return true
}

// expireTones puts out the tones whose lease has ended.
func (f *Fabric) expireTones(ctx context.Context) {
	var due <-chan time.Time
	for wake := f.tonesNow; ; {
		select {
		case <-ctx.Done():
			return
		case <-wake:
		case <-due:
		}
		next, err := f.putOutExpired(ctx)
		wake, due = f.tonesNow, nil
		if err != nil {
			wake, due = nil, time.After(retryAfter)
		} else if !next.IsZero() {
			due = time.After(time.Until(next))
		}
	}
}

// putOutExpired returns when the next lease ends, if any tone is left.
func (f *Fabric) putOutExpired(ctx context.Context) (next time.Time, err error) {
	if err := f.takeTurn(ctx); err != nil {
		return next, err
	}
	defer f.endTurn()
	now := time.Now()
	if err := f.putOutTones(ctx, func(t tone) bool { return !t.until.After(now) }); err != nil {
		f.log.Warn("a tone may still be lit; will try again", zap.Error(err))
		return next, err
	}
	for _, t := range f.tones {
		if next.IsZero() || t.until.Before(next) {
			next = t.until
		}
	}
	return next, nil
}

// putOutAtStop is the last use of the login. The caller holds the turn.
func (f *Fabric) putOutAtStop(login context.Context) {
	ctx, cancel := context.WithTimeout(login, shutdownGrace)
	defer cancel()
	if err := f.putOutTones(ctx, func(tone) bool { return true }); err != nil {
		f.log.Warn("a tone may stay lit until the agent starts again", zap.Error(err))
	}
}
