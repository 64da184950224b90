package tl1

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

var (
	// ErrNotSent means that a command certainly never reached the device.
	ErrNotSent = errors.New("not sent")
	// ErrNoReply means that a command's outcome is unknown: the device may have
	// carried it out, or may yet.
	ErrNoReply = errors.New("outcome unknown")
	// ErrLoginRefused is what [Config.Login] or [Config.Dial] wraps when the device
	// refuses the user or password.
	ErrLoginRefused = errors.New("login refused")

	errStopped = errors.New("the client has stopped")
)

// logoutTime bounds the goodbye, which many devices never answer.
const logoutTime = time.Second

// A DoFunc sends a command and returns its response, as [Client.Do] does.
type DoFunc func(context.Context, Command) (Message, error)

// A Config says how a [Client] reaches a device. Only Dial is required.
type Config struct {
	Dial Dialer
	// Login runs on each new connection, before any other command. It wraps
	// [ErrLoginRefused] for a refused password.
	Login func(ctx context.Context, do DoFunc) error
	// KeepAlive is sent when the connection is idle and after a time-out. Logout is
	// sent when Run is cancelled. The zero Command means none.
	KeepAlive, Logout Command
	// Timeout bounds each step: dialling, writing and waiting for a response. Each
	// sign of progress restarts the wait, up to ten times Timeout in all. The
	// default is 30 s.
	Timeout time.Duration
	// KeepAliveAfter is how long the connection may go without a command or a
	// response. Autonomous messages do not count, since they do not stop a device
	// from ending an idle login. The default is 30 s.
	KeepAliveAfter time.Duration
	// Outstanding is how many commands may await a response. The default is 1.
	Outstanding int
	// OnMessage gets the autonomous messages, in order. No response is read until
	// it returns, so it must not wait for Do. It may call Drop.
	OnMessage func(Message)
	// OnState gets nil after each login, when Do works, and the cause after each
	// failed attempt or lost connection. Run waits for it.
	OnState func(err error)
	// Trace gets each command and each message as one line, with secrets masked.
	// Calls do not overlap.
	Trace func(sent bool, text string)
	// Tracing, if set, says whether Trace is wanted just now.
	Tracing func() bool
}

// A Client keeps one login to a device. Its methods may be called concurrently.
//
// The device may be behind a gateway node. A response counts only if it is from
// the node that the command's TID names, and an autonomous message only if it is
// from the first node named on the connection.
type Client struct {
	cfg     Config
	mask    mask
	traceMu sync.Mutex
	retry   chan struct{}
	// lastCTAG runs on from one connection to the next, since a terminal server may
	// hold a reply over. Only the current session's sender uses it.
	lastCTAG int

	mu      sync.Mutex
	session *session // the latest connection
	down    error    // why Do cannot work; nil while logged in
}

// NewClient returns a client that does nothing until [Client.Run].
func NewClient(cfg Config) *Client {
	if cfg.Timeout <= 0 {
		cfg.Timeout = 30 * time.Second
	}
	if cfg.KeepAliveAfter <= 0 {
		cfg.KeepAliveAfter = 30 * time.Second
	}
	cfg.Outstanding = max(cfg.Outstanding, 1)
	return &Client{cfg: cfg, retry: make(chan struct{}, 1), down: errors.New("still connecting")}
}

// Run connects and logs in, and does so again whenever the connection is lost.
// When ctx is cancelled it logs out and returns nil. Call it once.
//
// The wait between attempts doubles from 250 ms to 30 s; both shrink in proportion
// to a Timeout below 5 s. So as not to lock the account, whatever the Timeout,
// after a refused login it doubles from 5 min to an hour (from 30 s, if a
// login has worked before), and after two unanswered ones from 30 s to 15 min. (If
// a login has worked before, the first two of those shrink too, as for a reboot.)
func (c *Client) Run(ctx context.Context) error {
	if c.cfg.Dial == nil {
		return errors.New("tl1: the client's config has no Dial")
	}
	defer c.setDown(errStopped)
	wait := backoff{timeout: c.cfg.Timeout}
	for ctx.Err() == nil {
		select {
		case <-c.retry: // This attempt serves it.
		default:
		}
		a := c.connect(ctx)
		if ctx.Err() != nil {
			break
		}
		c.report(a.err)
		select {
		case <-time.After(wait.after(a)):
		case <-c.retry:
		case <-ctx.Done():
		}
	}
	return nil
}

// connect sees one connection through, from dialling to its end.
func (c *Client) connect(ctx context.Context) attempt {
	dialCtx, cancel := context.WithTimeout(ctx, c.cfg.Timeout)
	conn, err := c.cfg.Dial(dialCtx)
	cancel()
	if err != nil {
		return attempt{err: fmt.Errorf("connecting: %w", err), loginSent: errors.Is(err, errPasswordUnanswered)}
	}
	s := newSession(c, conn)
	c.mu.Lock()
	c.session = s
	c.mu.Unlock()
	var wg sync.WaitGroup
	wg.Go(s.receiveLoop)
	wg.Go(s.sendLoop)
	defer wg.Wait()
	defer s.end(errStopped)

	if c.cfg.Login != nil {
		if err := c.cfg.Login(ctx, s.do); errors.Is(err, errSSHPort) {
			// SSH takes no TL1 command for a login, so the account needs no guarding.
			return attempt{err: errSSHPort}
		} else if err != nil {
			return attempt{err: err, loginSent: s.used.Load()}
		}
	}
	since := time.Now()
	if s.ctx.Err() == nil {
		s.startKeepAlive()
		c.report(nil)
	}
	select {
	case <-s.ctx.Done():
	case <-ctx.Done():
		c.setDown(errStopped)
		s.logout()
	}
	return attempt{err: context.Cause(s.ctx), loginSent: true, loggedIn: true, lasted: time.Since(since)}
}

// Do sends cmd, once only, and returns its response. Callers take turns in the
// order of their arrival. A DENY is a response, not an error; so are the
// acknowledgements NG and RL, which come as a DENY with that ErrorCode.
//
// Every error wraps exactly one of [ErrNotSent] and [ErrNoReply]. While the client
// is not logged in, Do fails at once.
func (c *Client) Do(ctx context.Context, cmd Command) (Message, error) {
	c.mu.Lock()
	s, down := c.session, c.down
	c.mu.Unlock()
	if down != nil {
		return Message{}, c.failure(cmd, ErrNotSent, fmt.Errorf("not logged in: %w", down))
	}
	return s.do(ctx, cmd)
}

// Drop ends the current connection, if there is one, so that Run logs in again.
// It is for when the device has ended the login, and it does not block.
func (c *Client) Drop(reason error) {
	if reason == nil {
		reason = errors.New("the connection was dropped on request")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.session != nil {
		c.session.end(reason)
	}
}

// Retry cuts short the current or next wait between attempts. That wait guards the
// account, so call it only when the credentials have changed.
func (c *Client) Retry() {
	select {
	case c.retry <- struct{}{}:
	default:
	}
}

// SetLogout replaces [Config.Logout], for a user that may differ between logins.
// Only [Config.Login] may call it.
func (c *Client) SetLogout(cmd Command) { c.cfg.Logout = cmd }

func (c *Client) setDown(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.down = err
}

func (c *Client) report(err error) {
	c.setDown(err)
	if err != nil {
		err = &maskedError{c.mask.text(err.Error()), []error{err}}
	}
	if c.cfg.OnState != nil {
		c.cfg.OnState(err)
	}
}

func (c *Client) trace(sent bool, text func() string) {
	if c.cfg.Trace == nil || c.cfg.Tracing != nil && !c.cfg.Tracing() {
		return
	}
	c.traceMu.Lock()
	defer c.traceMu.Unlock()
	c.cfg.Trace(sent, c.mask.text(text()))
}

// failure returns Do's error for an outcome, ErrNotSent or ErrNoReply.
func (c *Client) failure(cmd Command, outcome, cause error) error {
	err := &maskedError{c.mask.text(fmt.Sprintf("%s: %v: %v", cmd.verb(), outcome, cause)), []error{outcome}}
	// The cause may be another command's failure, such as the login's. That
	// command's outcome must not pass for this one's.
	if !errors.Is(cause, ErrNotSent) && !errors.Is(cause, ErrNoReply) {
		err.wrapped = append(err.wrapped, cause)
	}
	return err
}

// A maskedError stands for errors whose own text might hold a secret.
type maskedError struct {
	text    string
	wrapped []error
}

func (e *maskedError) Error() string   { return e.text }
func (e *maskedError) Unwrap() []error { return e.wrapped }
