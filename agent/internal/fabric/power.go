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
	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A PowerReading is the outcome of one poll. It holds nothing of an earlier one,
// since old power would pass for light that may be gone.
type PowerReading struct {
	// At is when the poll began; zero before the first.
	At time.Time
	// Powers is ordered by port, direction and spectrum, with each place once.
	Powers []dialect.Power
	// Err says why some or all are missing.
	Err error
}

// Power returns the latest poll.
func (s *State) Power() PowerReading { return s.power }

// Of returns the power of a channel, or of a port if slice is the whole band. It
// reports false if the device said nothing of it.
func (r PowerReading) Of(port uint32, out bool, slice optical.Slice) (dialect.Power, bool) {
	i, found := slices.BinarySearchFunc(r.Powers, dialect.Power{Port: port, Out: out, Slice: slice}, comparePlaces)
	if !found {
		return dialect.Power{}, false
	}
	return r.Powers[i], true
}

func comparePlaces(a, b dialect.Power) int {
	direction := func(p dialect.Power) int {
		if p.Out {
			return 1
		}
		return 0
	}
	return cmp.Or(cmp.Compare(a.Port, b.Port), direction(a)-direction(b),
		cmp.Compare(b.Slice.Width, a.Slice.Width), cmp.Compare(b.Slice.Centre, a.Slice.Centre))
}

// ReadPower asks the device, and leaves the state as it is. It yields to changes.
func (f *Fabric) ReadPower(ctx context.Context) PowerReading {
	queries, err := f.device.PowerQueries()
	r := PowerReading{At: time.Now(), Err: err}
	for _, q := range queries {
		powers, err := f.askPower(ctx, f.pollClient(ctx, r.At), q)
		r.Powers, r.Err = append(r.Powers, powers...), cmp.Or(r.Err, err)
	}
	slices.SortStableFunc(r.Powers, comparePlaces)
	r.Powers = slices.CompactFunc(r.Powers, func(a, b dialect.Power) bool { return comparePlaces(a, b) == 0 })
	return r
}

func (f *Fabric) askPower(ctx context.Context, client *tl1.Client, q dialect.PowerQuery) ([]dialect.Power, error) {
	reply, outcome, err := f.sendOn(ctx, client, q.Command)
	if err != nil {
		return nil, err
	}
	powers, unread := q.Read(reply)
	if outcome != dialect.Done && outcome != dialect.Absent {
		err = fmt.Errorf("%v: %s", q.Command, reply.Reason())
	} else if len(unread) > 0 {
		err = fmt.Errorf("%v: row %q does not fit the dialect", q.Command, unread[0])
	}
	return powers, err
}

// pollPower has no part in readiness: circuits can be made without it.
func (f *Fabric) pollPower(ctx context.Context) {
	var failing bool
	for f.cfg.PowerPoll > 0 {
		select {
		case <-ctx.Done():
			return
		case <-f.powerNow:
		case <-time.After(f.cfg.PowerPoll):
		}
		if f.WaitTried(ctx) != nil { // Circuits and alarms come first.
			return
		}
		r := f.ReadPower(ctx)
		f.update(func(s *State) { s.power = r })
		if errors.Is(r.Err, ErrUnreachable) || ctx.Err() != nil {
			continue
		}
		if r.Err != nil && !failing {
			f.log.Warn("cannot read optical power", zap.Error(r.Err))
		}
		failing = r.Err != nil
	}
}
