package fabric

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// pollAlarms finds what the device failed to announce.
func (f *Fabric) pollAlarms(ctx context.Context) {
	for {
		var due time.Time // Readiness waits for a poll that was asked for, so that does not yield.
		select {
		case <-ctx.Done():
			return
		case <-f.pollNow:
		case due = <-time.After(f.cfg.AlarmPoll):
		}
		err := f.pollOnce(ctx, f.pollClient(ctx, due))
		if errors.Is(err, ErrUnreachable) || ctx.Err() != nil {
			continue // Light still flows, so the ports keep their state.
		}
		if f.health.set(func(c *condition) { c.alarms = err }) && err != nil {
			f.log.Warn("cannot read the device's alarms", zap.Error(err))
		}
	}
}

func (f *Fabric) pollOnce(ctx context.Context, client *tl1.Client) error {
	cmd, err := f.device.ListAlarms()
	if errors.Is(err, dialect.ErrUnsupported) {
		return nil
	} else if err != nil {
		return err
	}
	f.update(func(s *State) { s.alarms.BeginPoll() })
	reply, outcome, err := f.sendOn(ctx, client, cmd)
	if err != nil {
		return err
	}
	alarms, unread := f.device.Alarms(reply)
	if outcome != dialect.Done {
		err = fmt.Errorf("%v: %s", cmd, reply.Reason())
	} else if len(unread) > 0 {
		err = fmt.Errorf("%v: row %q does not fit the dialect", cmd, unread[0])
	}
	f.changeAlarms(func(s *State) []dialect.Alarm { return s.alarms.EndPoll(alarms, err == nil) })
	if !f.polled {
		// What stood before the agent started has been held off long enough.
		f.polled = err == nil
		f.update(func(s *State) { s.showDarkness(time.Now().Add(f.cfg.HoldOff)) })
	}
	return err
}

func (f *Fabric) reportAlarms(alarms []dialect.Alarm) {
	if len(alarms) > 0 {
		f.changeAlarms(func(s *State) []dialect.Alarm {
			return slices.DeleteFunc(alarms, func(a dialect.Alarm) bool { return !s.alarms.Report(a) })
		})
	}
}

// showDarkness makes the changes that are due, and reports whether any wait.
func (s *State) showDarkness(now time.Time) bool {
	for _, port := range s.dark.Advance(now) {
		s.touched[port] = true
	}
	return !s.dark.Next().IsZero()
}

// dampAlarms changes ports once their hold-off or soak time has passed.
func (f *Fabric) dampAlarms(ctx context.Context) {
	for {
		var due <-chan time.Time
		f.update(func(s *State) {
			if s.showDarkness(time.Now()) {
				due = time.After(time.Until(s.dark.Next()))
			}
		})
		select {
		case <-ctx.Done():
			return
		case <-f.dampNow:
		case <-due:
		}
	}
}

// changeAlarms applies an edit that returns the raises and clears it made.
func (f *Fabric) changeAlarms(edit func(*State) []dialect.Alarm) {
	var news []dialect.Alarm
	var filled bool
	f.update(func(s *State) {
		wasFull := s.alarms.Full()
		news = edit(s)
		s.alarmNews = news
		filled = s.alarms.Full() && !wasFull
		now := time.Now()
		for _, a := range news {
			s.dark.Take(a, now)
		}
		if s.showDarkness(now) {
			f.dampNow.send()
		}
	})
	if filled {
		f.log.Warn("too many alarms stand; more of their kind are ignored until some clear")
	}
	for _, a := range news {
		what := "alarm raised"
		if a.Cleared {
			what = "alarm cleared"
		}
		f.log.Info(what, zap.String("aid", a.AID), zap.String("condition", a.Condition),
			zap.String("severity", a.Severity), zap.String("text", a.Text))
	}
}
