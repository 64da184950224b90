package tl1

import (
	"context"
	"errors"
	"fmt"
	"net"
	"testing"
	"time"
)

func TestCallersTakeTurns(t *testing.T) {
	onBench(t, nil, func(_ *testing.T, b *bench) {
		p := b.accept()
		var outcomes []outcome
		for i := range 20 {
			outcomes = append(outcomes, b.start(fmt.Sprint("CMD", i)))
		}
		for i, o := range outcomes {
			ctag := p.expect(fmt.Sprint("CMD", i))
			p.expectNothing()
			p.complete(ctag, fmt.Sprintf(`"%d"`, i))
			o.is(fmt.Sprint("COMPLD ", i))
		}
	})
}

func TestSeveralOutstanding(t *testing.T) {
	onBench(t, func(c *Config) { c.Outstanding = 2 }, func(t *testing.T, b *bench) {
		p := b.accept()
		one, two, three := b.start("ONE"), b.start("TWO"), b.start("THREE")
		ctag1, ctag2 := p.expect("ONE"), p.expect("TWO")
		p.say(frame("M  "+ctag1+" COMPLD", ">", `"a"`) + frame("*C 7 REPT ALM OTS", ";") + frame("A  8 REPT ALM OTS", ";"))
		p.say(frame("M  0 DENY", ";")) // It could be for either.
		p.expectNothing()
		p.say(frame("M  "+ctag2+" DENY", ";", "IIAC"))
		two.is("DENY IIAC")
		p.complete(p.expect("THREE"))
		three.is("COMPLD")
		p.complete(ctag1, `"b"`)
		one.is("COMPLD a b")
		if first, second := <-b.events, <-b.events; first.ATAG != "7" || second.ATAG != "8" {
			t.Errorf("events %v, %v", first, second)
		}
	})
}

func TestLateReply(t *testing.T) {
	onBench(t, nil, func(t *testing.T, b *bench) {
		p := b.accept()
		slow, next := b.start("SLOW"), b.start("NEXT")
		late := p.expect("SLOW")
		takes(t, timeout, func() {
			slow.fails(ErrNoReply, "SLOW: outcome unknown: no response in 10s")
			p.complete(p.expect("RTRV-HDR")) // The probe goes first.
		})
		ctag := p.expect("NEXT")
		p.say(frame("M  0 DENY", ";")) // It could be for SLOW.
		p.complete(late, `"late"`)
		p.complete(ctag, `"own"`)
		next.is("COMPLD own")

		// Now that nothing is unanswered, only a refusal is taken under CTAG 0.
		bad := b.start("BAD")
		p.expect("BAD")
		p.complete("0")
		p.say(frame("M  0 DENY", ";", "IISP"))
		bad.is("DENY IISP")
	})
}

func TestCTAGWrapsRoundUnansweredCommands(t *testing.T) {
	onBench(t, nil, func(t *testing.T, b *bench) {
		p := b.accept()
		lost := b.start("LOST")
		p.say("NA " + p.expect("LOST") + "\r\n<")
		lost.fails(ErrNoReply, "NA")
		b.session.mu.Lock()
		b.lastCTAG = maxCTAG - 1
		b.session.mu.Unlock()
		for _, want := range []string{"999999", "1", "3"} {
			o := b.start("X")
			if got := p.expect("X"); got != want {
				t.Fatalf("CTAG %s, want %s", got, want)
			}
			p.complete(want)
			o.is("COMPLD")
		}
	})
}

func TestSilentDeviceIsDropped(t *testing.T) {
	onBench(t, nil, func(t *testing.T, b *bench) {
		b.accept()
		sent, queued := b.start("SENT"), b.start("QUEUED")
		takes(t, 2*timeout, func() {
			sent.fails(ErrNoReply, "no response")
			queued.fails(ErrNotSent, "stopped answering")
			b.wantState("stopped answering")
		})
		b.accept().expectNothing()
	})
}

func TestSilentDeviceIsDroppedWithoutKeepAlive(t *testing.T) {
	onBench(t, func(c *Config) { c.KeepAlive = Command{} }, func(_ *testing.T, b *bench) {
		b.accept()
		b.start("ONE").fails(ErrNoReply, "no response")
		b.start("TWO").fails(ErrNoReply, "no response")
		b.wantState("no response to TWO")
	})
}

func TestProgressExtendsTheWait(t *testing.T) {
	onBench(t, nil, func(t *testing.T, b *bench) {
		p := b.accept()
		o := b.start("SLOW")
		ctag := p.expect("SLOW")
		for _, text := range []string{
			"IP " + ctag + "\r\n<", "PF " + ctag + "\r\n<", "OK " + ctag + "\r\n<",
			frame("M  0 DENY", ";") + frame("M  "+ctag+" COMPLD", "", `"a"`), "\"b\"\r\n>", frame("M  "+ctag+" COMPLD", ";"),
		} {
			time.Sleep(timeout - time.Second)
			p.say(text)
		}
		o.is("COMPLD a b")

		o = b.start("ENDLESS")
		ctag = p.expect("ENDLESS")
		takes(t, maxTimeouts*timeout, func() {
			for range maxTimeouts + 1 {
				time.Sleep(timeout - time.Second)
				p.say("IP " + ctag + "\r\n<")
			}
			o.fails(ErrNoReply, "no response in 1m40s")
		})
	})
}

func TestOtherAcknowledgements(t *testing.T) {
	onBench(t, nil, func(_ *testing.T, b *bench) {
		p := b.accept()
		answer := func(code string) outcome {
			o := b.start("X")
			p.say(code + " " + p.expect("X") + "\r\n<")
			return o
		}
		answer("NG").is("DENY NG")
		answer("RL").is("DENY RL")
		answer("NA").fails(ErrNoReply, "lost track")
		answer("OK").fails(ErrNoReply, "no response")
	})
}

func TestPartOfAReplyIsNoReply(t *testing.T) {
	onBench(t, nil, func(_ *testing.T, b *bench) {
		p := b.accept()
		o := b.start("X")
		p.complete(p.expect("X"), `"a`, `"b"`)
		o.fails(ErrNoReply, "no closing quote")

		o = b.start("X")
		ctag := p.expect("X")
		p.say(frame("garbled", ";", `"a"`))
		p.complete(ctag, `"b"`)
		o.fails(ErrNoReply, "no readable identifier")

		o = b.start("X")
		ctag = p.expect("X")
		p.say(frame("*C 1 REPT ALM OTS", ";", `"damage to an alarm harms no command`))
		p.complete(ctag)
		o.is("COMPLD")

		o, queued := b.start("X"), b.start("QUEUED")
		p.say(frame("M  "+p.expect("X")+" COMPLD", ">", `"a"`))
		p.Close()
		o.fails(ErrNoReply, "cut short")
		if r := <-queued.done; r.err == nil {
			b.t.Error("a command succeeded on a closed connection")
		}
	})
}

func TestCancelledCallers(t *testing.T) {
	onBench(t, nil, func(t *testing.T, b *bench) {
		p := b.accept()
		ctx, cancel := context.WithCancel(t.Context())
		sent, queued, next := b.startIn(ctx, "SENT"), b.startIn(ctx, "QUEUED"), b.start("NEXT")
		ctag := p.expect("SENT")
		cancel()
		sent.fails(ErrNoReply, "canceled")
		queued.fails(ErrNotSent, "canceled")
		p.expectNothing() // The device is still busy.
		p.complete(ctag)
		p.complete(p.expect("NEXT"))
		next.is("COMPLD")
		b.startIn(ctx, "LATE").fails(ErrNotSent, "canceled")
		if _, err := b.Do(t.Context(), Command{}); !errors.Is(err, ErrNotSent) {
			t.Errorf("the zero Command: %v", err)
		}
		p.expectNothing()
	})
}

func TestKeepAlive(t *testing.T) {
	onBench(t, nil, func(t *testing.T, b *bench) {
		p := b.accept()
		takes(t, 30*time.Second, func() {
			time.Sleep(20 * time.Second)
			p.say(frame("A  1 REPT EVT X", ";"))
			p.say(frame("M  "+p.expect("RTRV-HDR")+" DENY", ";", "SARB"))
		})
		takes(t, 30*time.Second, func() { p.say(frame("M  "+p.expect("RTRV-HDR")+" DENY", ";")) })
		b.wantState("ended the login")
		b.accept()
		takes(t, 30*time.Second+timeout, func() { b.wantState("no response to RTRV-HDR") })
	})
}

func TestDeviceThatDoesNotRead(t *testing.T) {
	deaf := func(c *Config) {
		c.Login = nil
		c.Dial = func(context.Context) (net.Conn, error) {
			near, _ := net.Pipe()
			return near, nil
		}
	}
	onBench(t, deaf, func(t *testing.T, b *bench) {
		b.wantState("")
		takes(t, timeout, func() { b.start("X").fails(ErrNoReply, "read nothing") })
	})
}
