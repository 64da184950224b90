package tl1

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

const (
	timeout  = 10 * time.Second
	password = "Open#Sesame"
)

func command(verb string) Command {
	cmd, err := fill(verb+":::{ctag};", Value{})
	if err != nil {
		panic(err)
	}
	return cmd
}

func login(ctx context.Context, do DoFunc) error {
	cmd, err := fill("ACT-USER::U:{ctag}::{v};", Value{Items: []string{password}, Secret: true})
	if err != nil {
		return err
	}
	m, err := do(ctx, cmd)
	if err == nil && m.Code != "COMPLD" {
		return fmt.Errorf("%w: %s", ErrLoginRefused, m.Reason())
	}
	return err
}

// A bench is a running client whose device the test plays, in a synctest bubble.
type bench struct {
	*Client
	t      *testing.T
	peers  chan *peer
	states chan error
	events chan Message
	stop   func() // cancels Run and waits for it
}

func onBench(t *testing.T, adjust func(*Config), test func(*testing.T, *bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{t: t, peers: make(chan *peer, 100), states: make(chan error, 100), events: make(chan Message, 100)}
		cfg := Config{
			Dial: func(context.Context) (net.Conn, error) {
				near, far := net.Pipe()
				b.peers <- newPeer(t, far)
				return near, nil
			},
			Login: login, KeepAlive: command("RTRV-HDR"), Logout: command("CANC-USER"), Timeout: timeout,
			OnState:   func(err error) { b.states <- err },
			OnMessage: func(m Message) { b.events <- m },
		}
		if adjust != nil {
			adjust(&cfg)
		}
		b.Client = NewClient(cfg)
		ctx, cancel := context.WithCancel(t.Context())
		done := make(chan struct{})
		go func() {
			defer close(done)
			if err := b.Run(ctx); err != nil {
				t.Errorf("Run = %v", err)
			}
		}()
		b.stop = func() { cancel(); <-done }
		defer b.stop()
		test(t, b)
	})
}

// accept takes the next connection and lets it log in.
func (b *bench) accept() *peer {
	b.t.Helper()
	p := <-b.peers
	p.complete(p.expect("ACT-USER"))
	b.wantState("")
	return p
}

// wantState checks the next state: logged in for "", or else an error with that text.
func (b *bench) wantState(want string) {
	b.t.Helper()
	if err := <-b.states; (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
		b.t.Fatalf("state %v, want %q", err, want)
	}
}

// An outcome is the result of a Do that runs in the background.
type outcome struct {
	t    *testing.T
	done chan result
}

func (b *bench) start(verb string) outcome { return b.startIn(b.t.Context(), verb) }

func (b *bench) startIn(ctx context.Context, verb string) outcome {
	o := outcome{b.t, make(chan result, 1)}
	go func() {
		m, err := b.Do(ctx, command(verb))
		o.done <- result{m, err}
	}()
	synctest.Wait()
	return o
}

// is checks the response's code, error code and rows.
func (o outcome) is(want string) {
	o.t.Helper()
	r := <-o.done
	if got := oneLine(append([]string{r.message.Code, r.message.ErrorCode}, r.message.Rows...)...); r.err != nil || got != want {
		o.t.Fatalf("Do = %q, %v; want %q", got, r.err, want)
	}
}

// fails checks that the error is of that sort alone, and has that text.
func (o outcome) fails(sort error, text string) {
	o.t.Helper()
	r := <-o.done
	if !errors.Is(r.err, sort) || errors.Is(r.err, ErrNotSent) == errors.Is(r.err, ErrNoReply) || !strings.Contains(r.err.Error(), text) {
		o.t.Fatalf("Do = %v, %v; want only %q, with %q", r.message, r.err, sort, text)
	}
}

// A peer is the device's end of a connection.
type peer struct {
	net.Conn
	t        *testing.T
	commands chan string
}

func newPeer(t *testing.T, conn net.Conn) *peer {
	p := &peer{conn, t, make(chan string, 100)}
	go func() {
		defer close(p.commands)
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			p.commands <- lines.Text()
		}
	}()
	return p
}

// expect waits for a command with that verb, and returns its CTAG.
func (p *peer) expect(verb string) string {
	p.t.Helper()
	line := <-p.commands
	if !strings.HasPrefix(line, verb+":") {
		p.t.Fatalf("the device got %q, want %s", line, verb)
	}
	return strings.TrimSuffix(strings.Split(line, ":")[3], ";")
}

func (p *peer) expectNothing() {
	p.t.Helper()
	synctest.Wait()
	if len(p.commands) > 0 {
		p.t.Fatalf("the device got %q, want nothing", <-p.commands)
	}
}

func (p *peer) say(text string) {
	p.t.Helper()
	if _, err := io.WriteString(p, text); err != nil {
		p.t.Fatal(err)
	}
	synctest.Wait()
}

func (p *peer) complete(ctag string, lines ...string) {
	p.t.Helper()
	p.say(frame("M  "+ctag+" COMPLD", ";", lines...))
}

// takes checks how far f moves the bubble's clock.
func takes(t *testing.T, want time.Duration, f func()) {
	t.Helper()
	start := time.Now()
	f()
	if got := time.Since(start); got != want {
		t.Fatalf("took %v, want %v", got, want)
	}
}
