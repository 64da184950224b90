package fabric

import (
	"context"
	"net"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/tl1"
)

// A pollLogin is a second login to the device, on which no change is ever sent. TL1
// cannot interrupt a command, so only this keeps a slow poll from delaying one.
type pollLogin struct {
	client *tl1.Client // Nil unless Config.PollLogin is set.
	up     atomic.Bool
}

// openPollLogin takes the config of the first login.
func (f *Fabric) openPollLogin(cfg tl1.Config) {
	p := &f.polls
	cfg.Dial = func(ctx context.Context) (net.Conn, error) {
		// Only a password that works is tried, or two logins would lock the account sooner.
		if err := f.wait(ctx, func(c condition) bool { return c.login == nil }); err != nil {
			return nil, err
		}
		return f.account.get().Dial(ctx)
	}
	cfg.Login = func(ctx context.Context, do tl1.DoFunc) error { return f.authenticate(ctx, p.client, do) }
	cfg.OnMessage = func(m tl1.Message) { // The first login hears all the rest.
		if f.device.Event(m).LoggedOut {
			p.client.Drop(errLoggedOut)
		}
	}
	var failing bool
	cfg.OnState = func(err error) {
		p.up.Store(err == nil)
		if err == nil {
			f.log.Info("logged in to the device for polls")
		} else if !failing {
			f.log.Warn("no login for polls, so they share the first; will keep trying", zap.Error(err))
		}
		failing = err != nil
	}
	p.client = tl1.NewClient(cfg)
}

func (f *Fabric) keepPollLogin(ctx context.Context) {
	if f.polls.client != nil {
		_ = f.polls.client.Run(ctx) // It fails only for want of a Dial.
	}
}

// pollClient returns the login for a poll that fell due at that time. If that is
// the one for changes, it first lets them pass.
func (f *Fabric) pollClient(ctx context.Context, due time.Time) *tl1.Client {
	if f.polls.up.Load() && f.LoggedIn() {
		return f.polls.client
	}
	f.lull.wait(ctx, due)
	return f.client
}
