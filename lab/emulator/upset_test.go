package emulator

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestSplitReplyComesInPieces(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		p := b.loggedIn()
		b.always("RTRV-HDR", Fault{Split: true})
		p.expect("RTRV-HDR:::1;", "")
		elapse(piecePause)
		first := p.take()
		elapse(maxPieces * piecePause)
		rest := p.take()
		equal(t, first != "" && len(first) < len(rest), true)
		equal(t, gist(first+rest), "M 1 COMPLD ;")
	})
}

func TestNOPsAreOnlyForTelnet(t *testing.T) {
	for _, telnet := range []bool{false, true} {
		onBench(t, func(t *testing.T, b *bench) {
			p := b.loggedIn()
			plain := p.send("RTRV-HDR:::1;")
			b.always("RTRV-HDR", Fault{NOP: true})
			got := p.send("RTRV-HDR:::1;")
			equal(t, got != plain, telnet)
			equal(t, strings.ReplaceAll(got, "\xff\xf1", ""), plain)
		}, func(c *Config) { c.Telnet = telnet })
	}
}

func TestSpoiltLists(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		must(t, b.Connect(oneWay(coloured, east, red), ""))
		must(t, b.Connect(oneWay(west, east, blue), ""))
		p, first := b.loggedIn(), `M 1 COMPLD "`+addEast+`:1WAY::IS-NR,"`
		b.always("RTRV-OCHNC", Fault{Short: true})
		p.expect("RTRV-OCHNC::ALL:1;", first+" ;")
		b.always("RTRV-OCHNC", Fault{Garble: true})
		p.expect("RTRV-OCHNC::ALL:1;", first+` "#?!" ;`)
	})
}

func TestRebootKeepsOnlyCrossConnects(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		must(t, b.Connect(oneWay(west, east, blue), "kept"))
		running, leaver := b.loggedIn(), b.loggedIn()
		running.expect(enterCmd, "")
		leaver.expect(enterCmd, "")
		must(t, leaver.Close())
		elapse(time.Millisecond)

		b.Reboot(time.Minute)
		equal(t, running.closed(), true)
		elapse(time.Minute - 1)
		equal(t, b.dial().closed(), true)
		elapse(1)
		b.loggedIn().expect("RTRV-HDR:::2;", "M 2 COMPLD ;")
		equal(t, running.take(), "")
		equal(t, len(b.Circuits()), 1)
		equal(t, b.Circuits()[0].Label, "kept")
	}, slow)
}

func TestEndLogins(t *testing.T) {
	for _, tt := range []struct {
		edit              func(*Config)
		announced, denial string
	}{
		{func(*Config) {}, `A 0 CANC "USER1" ;`, "M 1 DENY ;"},
		{func(c *Config) { c.Vendor, c.Ports = Infinera, nil }, "", "M 1 DENY PLNA"},
	} {
		onBench(t, func(t *testing.T, b *bench) {
			p, stranger := b.loggedIn(), b.dial()
			b.EndLogins()
			equal(t, gist(p.take()), tt.announced)
			equal(t, stranger.take(), "")
			equal(t, strings.Contains(gist(p.send("RTRV-HDR:::1;")), tt.denial), true)
			equal(t, strings.Contains(p.send(loginCmd), "COMPLD"), true)
		}, tt.edit)
	}
}

func TestStormLeavesOtherAlarms(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		must(t, b.Raise(los))
		p := b.loggedIn()
		b.Storm(100)
		got := p.take()
		equal(t, strings.Count(got, ":MN,STORM"), 100)
		equal(t, strings.Count(got, ":CL,STORM"), 100)
		equal(t, len(b.standing()), 1)
	})
}

func TestWatchSeesEachChangeInOrder(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		var seen []string
		b.Watch(func(c Circuit, added, byTL1 bool) { seen = append(seen, fmt.Sprint(c.In, added, byTL1)) })
		p := b.loggedIn()
		p.send(enterCmd + enterCmd) // The second is refused.
		must(t, b.Connect(oneWay(west, east, blue), ""))
		must(t, b.Disconnect(oneWay(west, east, blue)))
		p.send("DLT-OCHNC::" + addEast + ":2;")
		equal(t, strings.Join(seen, ", "), "101 true true, 1 true false, 1 false false, 101 false true")
	})
}
