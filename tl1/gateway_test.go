package tl1

import (
	"context"
	"testing"
	"testing/synctest"
)

func TestThroughAGateway(t *testing.T) {
	far := func(verb string) Command {
		cmd, err := fill(verb+`:"far-1"::{ctag};`, Value{})
		if err != nil {
			t.Fatal(err)
		}
		return cmd
	}
	from := func(sid, rest string) string { return "\r\n\n   " + sid + " 2009-08-10 15:08:28\r\n" + rest }
	alarm := func(sid string) string { return from(sid, "*C 1 REPT ALM OTS\r\n   \"LINE-1-RX:CR,LOS\"\r\n;") }
	adjust := func(c *Config) {
		c.KeepAlive = far("RTRV-HDR")
		c.Login = func(ctx context.Context, do DoFunc) error {
			_, err := do(ctx, far("ACT-USER"))
			return err
		}
	}
	onBench(t, adjust, func(t *testing.T, b *bench) {
		p := <-b.peers
		answer := func(verb, sid, code string) { p.say(from(sid, "M  "+p.expect(verb)+" "+code+"\r\n;")) }
		start := func() outcome {
			o := outcome{t, make(chan result, 1)}
			go func() {
				m, err := b.Do(t.Context(), far("DLT-CRS"))
				o.done <- result{m, err}
			}()
			synctest.Wait()
			return o
		}
		answer("ACT-USER", "FAR-1", "COMPLD")
		b.wantState("")

		p.say(alarm("GATE") + alarm("FAR-10") + alarm("FAR-1"))
		if m := <-b.events; m.SID != "FAR-1" || len(b.events) > 0 {
			t.Errorf("heard %s and %d more, want FAR-1 alone", m.SID, len(b.events))
		}

		o := start()
		ctag := p.expect("DLT-CRS")
		p.say(from("FAR-1", "M  "+ctag+" COMPLD\r\n>") + from("GATE", "M  "+ctag+" COMPLD\r\n;"))
		o.fails(ErrNoReply, "blocks from more than one node")

		o = start()
		answer("DLT-CRS", "GATE", "COMPLD")
		o.fails(ErrNoReply, "GATE answered in place of far-1")
		answer("RTRV-HDR", "GATE", "DENY\r\n   IITA")
		b.wantState("GATE answered in place of far-1: DENY IITA")
	})
}
