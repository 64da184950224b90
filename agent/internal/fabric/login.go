package fabric

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/tl1"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// openLogins makes the clients, which do nothing until they run.
func (f *Fabric) openLogins() error {
	keepAlive, err := f.device.KeepAlive()
	if err != nil {
		return err
	}
	cfg := tl1.Config{
		Dial:        f.account.dial,
		Login:       f.login,
		KeepAlive:   keepAlive,
		Timeout:     f.cfg.CommandTimeout,
		Outstanding: f.device.Dialect().Outstanding(),
		OnMessage:   f.onMessage,
		OnState:     f.onLogin,
		Trace:       f.trace,
		Tracing:     f.Tracing,
	}
	f.client = tl1.NewClient(cfg)
	if f.cfg.PollLogin {
		f.openPollLogin(cfg)
	}
	return nil
}

// authenticate gives the user and password on a new connection of client.
func (f *Fabric) authenticate(ctx context.Context, client *tl1.Client, do tl1.DoFunc) error {
	user := f.account.get()
	logout, err := f.device.Logout(user.Username)
	if err != nil && !errors.Is(err, dialect.ErrUnsupported) {
		return err
	}
	client.SetLogout(logout)
	cmd, err := f.device.Login(user.Username, user.Password)
	if err != nil {
		return err
	}
	reply, err := do(ctx, cmd)
	if err != nil {
		return err
	}
	if f.device.Dialect().Outcome(reply) != dialect.Done {
		return fmt.Errorf("%w for user %s (%s); check device.username, device.password and device.tid",
			tl1.ErrLoginRefused, user.Username, reply.Reason())
	}
	return nil
}

// login logs in, and asks for autonomous messages before anything is read, so
// that no change falls between the two.
func (f *Fabric) login(ctx context.Context, do tl1.DoFunc) error {
	if err := f.authenticate(ctx, f.client, do); err != nil {
		return err
	}
	for _, allow := range []func() (tl1.Command, error){f.device.AllowAlarms, f.device.AllowChanges} {
		cmd, err := allow()
		if errors.Is(err, dialect.ErrUnsupported) {
			continue
		}
		if err != nil {
			return err
		}
		reply, err := do(ctx, cmd)
		if err != nil {
			return err
		}
		if o := f.device.Dialect().Outcome(reply); o != dialect.Done && o != dialect.Already {
			f.log.Warn("the device will not announce these messages, so only polls will find them",
				zap.Stringer("sent", cmd), zap.String("reply", reply.Reason()))
		}
	}
	return nil
}

func (f *Fabric) onLogin(err error) {
	defer f.powerNow.send() // Without a login, that forgets the last reading.
	if err != nil {
		if f.health.set(func(c *condition) { c.login = err }) {
			f.log.Error("cannot use the device; will keep trying", zap.String("address", f.cfg.Address), zap.Error(err))
		}
		return
	}
	f.log.Info("logged in to the device", zap.String("address", f.cfg.Address), zap.String("user", f.account.get().Username))
	f.health.set(func(c *condition) { *c = condition{circuits: errPending, alarms: errPending} })
	f.doubts.raise()
	f.pollNow.send()
}

var errLoggedOut = errors.New("the device ended the login")

func (f *Fabric) onMessage(m tl1.Message) {
	e := f.device.Event(m)
	if len(e.Unread) > 0 {
		f.log.Warn("a report does not fit the dialect", zap.String("verb", m.Verb), zap.String("row", e.Unread[0]))
		f.pollNow.send()
	}
	f.reportAlarms(e.Alarms)
	for _, c := range e.Changes {
		if c.Username == "" || strings.EqualFold(c.Username, f.account.get().Username) {
			f.doubts.heard(c.CTAG)
		} else {
			f.doubts.raise()
		}
	}
	if e.LoggedOut {
		f.client.Drop(errLoggedOut)
	}
}

// A busy device has done nothing, so it is asked again, this often and no more.
const (
	busyTries = 5
	busyPause = 50 * time.Millisecond
)

// send runs one command. Its error wraps tl1.ErrNoReply if the device may have
// acted on it, and ErrUnreachable if it has not.
func (f *Fabric) send(ctx context.Context, cmd tl1.Command) (tl1.Message, dialect.Outcome, error) {
	return f.sendOn(ctx, f.client, cmd)
}

func (f *Fabric) sendOn(ctx context.Context, client *tl1.Client, cmd tl1.Command) (tl1.Message, dialect.Outcome, error) {
	for try, wait := 1, busyPause; ; try, wait = try+1, wait*2 {
		reply, err := f.exchange(ctx, client, cmd)
		if errors.Is(err, tl1.ErrNotSent) {
			return reply, "", f.unreachable(err)
		} else if err != nil {
			return reply, "", err
		}
		outcome := f.device.Dialect().Outcome(reply)
		if outcome == dialect.NotLoggedIn {
			client.Drop(errLoggedOut)
			return reply, "", f.unreachable(errLoggedOut)
		}
		if outcome != dialect.Busy || try == busyTries || !f.pause(wait) {
			return reply, outcome, nil
		}
	}
}
