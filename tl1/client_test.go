package tl1

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"
)

func TestLostConnection(t *testing.T) {
	onBench(t, nil, func(t *testing.T, b *bench) {
		b.start("EARLY").fails(ErrNotSent, "still connecting")
		p := b.accept()
		sent, queued := b.start("SENT"), b.start("QUEUED")
		old := p.expect("SENT")
		p.Close()
		sent.fails(ErrNoReply, "closed the connection")
		queued.fails(ErrNotSent, "closed the connection")
		b.wantState("closed the connection")
		takes(t, 0, func() { b.start("DOWN").fails(ErrNotSent, "not logged in: the device closed") })

		p = b.accept()
		p.expectNothing() // Nothing is sent again.
		o := b.start("NEW")
		ctag := p.expect("NEW")
		p.complete(old, `"held over"`)
		p.complete(ctag)
		o.is("COMPLD")
	})
}

func TestDrop(t *testing.T) {
	onBench(t, nil, func(_ *testing.T, b *bench) {
		b.accept()
		sent := b.start("SENT")
		b.Drop(fmt.Errorf("gave up: %w", ErrNotSent))
		sent.fails(ErrNoReply, "gave up")
		b.wantState("gave up")
		b.accept()
	})
}

// A failed login's unknown outcome is not that of the commands refused for it.
func TestLoginFailureIsNotTheCallers(t *testing.T) {
	onBench(t, nil, func(_ *testing.T, b *bench) {
		b.wantState("ACT-USER: outcome unknown")
		b.start("X").fails(ErrNotSent, "ACT-USER")
	})
}

func TestReconnectWaits(t *testing.T) {
	refuse := func(p *peer) { p.say(frame("M  "+p.expect("ACT-USER")+" DENY", ";")) }
	hangUp := func(p *peer) { p.expect("ACT-USER"); p.Close() }
	briefly := func(p *peer) { p.complete(p.expect("ACT-USER")); p.Close() }
	lasting := func(p *peer) { p.complete(p.expect("ACT-USER")); time.Sleep(stableAfter); p.Close() }
	type step struct {
		device func(*peer)
		wait   string
	}
	for name, steps := range map[string][]step{
		"refused":           {{refuse, "5m"}, {refuse, "10m"}, {refuse, "20m"}, {refuse, "40m"}, {refuse, "1h"}, {refuse, "1h"}},
		"refused after use": {{lasting, "250ms"}, {refuse, "30s"}, {refuse, "1m"}, {lasting, "250ms"}, {refuse, "30s"}},
		"hung up on":        {{hangUp, "250ms"}, {hangUp, "30s"}, {hangUp, "1m"}, {lasting, "250ms"}, {hangUp, "500ms"}},
		"brief logins":      {{briefly, "250ms"}, {briefly, "500ms"}, {briefly, "1s"}, {lasting, "250ms"}},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, nil, func(t *testing.T, b *bench) {
				p := <-b.peers
				for _, s := range steps {
					wait, err := time.ParseDuration(s.wait)
					if err != nil {
						t.Fatal(err)
					}
					s.device(p)
					takes(t, wait, func() { p = <-b.peers })
				}
			})
		})
	}
}

func TestDeadAddress(t *testing.T) {
	dead := func(c *Config) {
		c.Dial = func(ctx context.Context) (net.Conn, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		}
	}
	onBench(t, dead, func(t *testing.T, b *bench) {
		takes(t, timeout, func() { b.wantState("connecting: ") })
		for range 80 {
			b.wantState("connecting: ")
		}
		takes(t, 30*time.Second+timeout, func() { b.wantState("connecting: ") })
	})
}

func TestLogout(t *testing.T) {
	onBench(t, nil, func(t *testing.T, b *bench) {
		p := b.accept()
		sent, queued := b.start("SENT"), b.start("QUEUED")
		ctag := p.expect("SENT")
		takes(t, logoutTime, func() {
			go b.stop()
			time.Sleep(logoutTime / 2)
			p.complete(ctag)
			p.expect("CANC-USER")
			b.stop()
		})
		sent.is("COMPLD")
		queued.fails(ErrNotSent, "stopped")
		b.start("LATE").fails(ErrNotSent, "stopped")
		if _, open := <-p.commands; open || len(b.states) > 0 {
			t.Errorf("after Run: connection open %v, %d more states", open, len(b.states))
		}
	})
}

func TestEchoedSecretIsMasked(t *testing.T) {
	var trace []string
	traced := func(c *Config) {
		c.Trace = func(sent bool, text string) { trace = append(trace, fmt.Sprint(sent, " ", text)) }
	}
	onBench(t, traced, func(t *testing.T, b *bench) {
		p := <-b.peers
		ctag := p.expect("ACT-USER")
		echo := "ACT-USER::U:1::" + password + ";"
		p.say(echo + frame("A  1 REPT EVT LOG", ";", `"`+echo+`"`))
		p.say(frame("M  "+ctag+" DENY", ";", echo, `"`+password+`"`, "/* bad "+strings.ToUpper(password)+" */"))
		state := <-b.states
		_, err := b.Do(t.Context(), command("X"))
		if !errors.Is(state, ErrLoginRefused) || !errors.Is(err, ErrLoginRefused) {
			t.Errorf("state %v, Do %v; want both refused", state, err)
		}
		b.stop()
		if len(trace) != 3 || trace[0] != "true ACT-USER::U:1::******;" {
			t.Errorf("trace %q", trace)
		}
		for _, text := range append(trace, state.Error(), errors.Join(state, err).Error(), (<-b.events).String()) {
			if strings.Contains(strings.ToLower(text), "sesame") || !strings.Contains(text, masked) {
				t.Errorf("not masked: %s", text)
			}
		}
	})
}

func TestRowsAreNotMasked(t *testing.T) {
	onBench(t, nil, func(_ *testing.T, b *bench) {
		p := b.accept()
		o := b.start("X")
		p.complete(p.expect("X"), `"`+password+`"`) // A circuit may be named like the password.
		o.is("COMPLD " + password)
	})
}
