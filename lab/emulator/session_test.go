package emulator

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

const enterCmd = "ENT-OCHNC::" + addEast + ":1::1WAY;"

func TestChangesTakeTurns(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		const step = 60 * time.Millisecond
		first, leaver, last, reader := b.loggedIn(), b.loggedIn(), b.loggedIn(), b.loggedIn()
		// Each of these succeeds only if it follows the one before.
		first.expect(enterCmd, "")
		leaver.expect("DLT-OCHNC::"+addEast+":2;", "")
		last.expect("ENT-OCHNC::"+bothEast+":3;", "")
		must(t, leaver.Close())

		elapse(step - 1)
		reader.expect("RTRV-OCHNC::ALL:4;", "M 4 COMPLD ;")
		equal(t, first.take(), "")
		elapse(1)
		equal(t, gist(first.take()), "M 1 COMPLD ;")
		elapse(step - 1)
		equal(t, len(b.Circuits()), 1)
		elapse(1)
		equal(t, len(b.Circuits()), 0)
		elapse(step)
		equal(t, gist(last.take()), "M 3 COMPLD ;")
	}, slow)
}

func TestOneSessionAnswersInOrder(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		p := b.loggedIn()
		p.expect(enterCmd+"RTRV-HDR:::2;", "")
		elapse(time.Second)
		equal(t, gist(p.take()), "M 1 COMPLD ; M 2 COMPLD ;")
	}, slow)
}

func TestStoppingAbandonsChanges(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		running, waiting := b.loggedIn(), b.loggedIn()
		running.expect(enterCmd, "")
		waiting.expect(enterCmd, "")
		start := time.Now()
		b.stop()
		equal(t, time.Since(start), 0)
		equal(t, running.closed() && waiting.closed(), true)
		equal(t, len(b.Circuits()), 0)
		equal(t, len(b.turns.queue), 0)
	}, slow)
}

func TestFaults(t *testing.T) {
	type outcome struct {
		reply        string
		made, hungUp bool
	}
	for name, tt := range map[string]struct {
		fault      Fault
		now, later outcome
	}{
		"deny":         {fault: Fault{Deny: "SARB"}, now: outcome{reply: "M 1 DENY SARB " + addEast + " ;"}},
		"drop":         {Fault{DropReply: true}, outcome{made: true}, outcome{made: true}},
		"partial":      {Fault{Partial: true}, outcome{reply: "M 1 PRTL ;", made: true}, outcome{made: true}},
		"partial deny": {fault: Fault{Partial: true, Deny: "SROF"}, now: outcome{reply: "M 1 PRTL SROF " + addEast + " ;"}},
		"late":         {fault: Fault{Delay: time.Minute}, later: outcome{reply: "M 1 COMPLD ;", made: true}},
		"late reply":   {Fault{DelayReply: time.Minute}, outcome{made: true}, outcome{reply: "M 1 COMPLD ;", made: true}},
		"close before": {Fault{CloseBefore: true}, outcome{hungUp: true}, outcome{hungUp: true}},
		"close after":  {Fault{CloseAfter: true}, outcome{made: true, hungUp: true}, outcome{made: true, hungUp: true}},
	} {
		t.Run(name, func(t *testing.T) {
			onBench(t, func(t *testing.T, b *bench) {
				p := b.loggedIn()
				b.always("ENT-OCHNC", tt.fault)
				equal(t, outcome{gist(p.send(enterCmd)), len(b.Circuits()) == 1, p.closed()}, tt.now)
				elapse(time.Minute)
				equal(t, outcome{gist(p.take()), len(b.Circuits()) == 1, p.closed()}, tt.later)
				equal(t, b.Count("ENT-OCHNC"), 1)
			})
		})
	}
}

func TestRetrievalOvertakesLateChange(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		p := b.loggedIn()
		b.always("ENT-OCHNC", Fault{Overtake: true, Delay: time.Minute})
		p.expect(enterCmd+"RTRV-OCHNC::ALL:2;", "M 2 COMPLD ;")
		must(t, p.Close())
		elapse(time.Minute)
		equal(t, len(b.Circuits()), 1)
	})
}

func TestFaultyRetrievals(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		p := b.loggedIn()
		b.always("RTRV-INV", Fault{Partial: true})
		equal(t, strings.Count(p.send("RTRV-INV::ALL:1;"), "SLOT"), 3)

		b.always("RTRV-ALM-ALL", Fault{DelayReply: time.Second})
		p.expect("RTRV-ALM-ALL:::2;", "")
		must(t, b.Raise(los))
		equal(t, strings.Count(p.take(), "REPT ALM"), 1)
		elapse(time.Second)
		equal(t, gist(p.take()), "M 2 COMPLD ;")
	})
}

func TestPeerThatNeverReadsIsDropped(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		deaf, healthy := b.pipe(), b.loggedIn()
		_, err := io.WriteString(deaf, loginCmd)
		must(t, err)
		elapse(0)
		huge := los
		huge.Text = strings.Repeat("x", 1<<20)
		for range maxBacklog >> 21 {
			must(t, b.Raise(huge))
			b.Clear(huge)
			equal(t, strings.Count(healthy.take(), "REPT ALM"), 2)
		}
		if _, err := deaf.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
			t.Errorf("got %v, want EOF", err)
		}
		healthy.expect("RTRV-HDR:::1;", "M 1 COMPLD ;")
	})
}

func TestPasswordIsNeverShown(t *testing.T) {
	var mu sync.Mutex
	var seen []string
	note := func(text string) {
		mu.Lock()
		defer mu.Unlock()
		seen = append(seen, text)
	}
	onBench(t, func(t *testing.T, b *bench) {
		b.Intercept(func(c Command) Fault { note("hook " + c.Text); return Fault{} })
		p := b.dial()
		for _, command := range []string{"act-user::USER1:1:pass#1;", "ACT-USR::USER1:1::pass#1;", "ACT-USER::USER1:0::pass#1;", loginCmd} {
			note(p.send(command))
		}
		all := strings.Join(seen, "\n")
		if strings.Contains(all, "pass#1") {
			t.Errorf("the password is in %s", all)
		}
		for _, want := range []string{"hook ACT-USER::USER1:100::******;", "true ACT-USER::USER1:100::******;", "false    NE1 2000-01-01 00:00:00\r\nM  0 DENY\r\n;"} {
			if !slices.Contains(seen, want) {
				t.Errorf("%q is not in %s", want, all)
			}
		}
	}, overTelnet, func(c *Config) { c.Trace = func(received bool, text string) { note(fmt.Sprint(received, " ", text)) } })
}

// A script that is piped in closes its half of the connection before any answer.
func TestScriptOverTCP(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	r := newROADM(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- r.Serve(ctx, l) }()

	conn, err := net.DialTCP("tcp", nil, l.Addr().(*net.TCPAddr))
	must(t, err)
	defer func() { must(t, conn.Close()) }()
	_, err = io.WriteString(conn, loginCmd+"\n"+enterCmd+"\n")
	must(t, err)
	must(t, conn.CloseWrite())
	got, err := io.ReadAll(conn)
	must(t, err)
	if !strings.HasSuffix(gist(string(got)), "logged in from 127.0.0.1 */ ; M 1 COMPLD ;") {
		t.Errorf("got %q", got)
	}

	cancel()
	must(t, <-done)
	if err := r.Serve(t.Context(), l); !errors.Is(err, net.ErrClosed) {
		t.Errorf("serving a closed listener: %v", err)
	}
}
