package emulator

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/roadmd/roadmd/internal/outside"
)

func capture(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(outside.Corpus(t, "captures", "tl1", "cisco-15454-"+name+".txt"))
	must(t, err)
	return string(data)
}

// shape blanks out the clock and the free text, and keeps every other byte.
func shape(text string) string {
	for pattern, with := range map[string]string{
		`\d{4}-\d\d-\d\d \d\d([:-])\d\d([:-])\d\d`: "YYYY-MM-DD HH${1}MM${2}SS",
		`WARNING\r\n(?:[^\r\n]+\r\n)+`:             "WARNING\r\nTEXT\r\n",
		`TL1 Agent [^\r\n]+`:                       "TL1 Agent",
		`logged in from [^*]+`:                     "logged in from ADDRESS ",
	} {
		text = regexp.MustCompile(pattern).ReplaceAllString(text, with)
	}
	return text
}

func TestFramingMatchesCapture(t *testing.T) {
	captured := shape(capture(t, "deny-and-events"))
	onBench(t, func(t *testing.T, b *bench) {
		p := b.dial()
		opening := strings.TrimPrefix(p.take(), telnetOffer) + p.send(loginCmd+"\r\n")
		want, _, _ := strings.Cut(captured, "ED-T1")
		equal(t, shape(opening), want)

		b.always("ED-T1", Fault{Deny: "SROF", Reason: "Invalid State When Loopback Present"})
		denial := shape(p.send("ED-T1::FAC-17-1:100::::IS,AINS;\r\n"))
		if !strings.Contains(captured, "> "+denial+"RLS-LPBK") {
			t.Errorf("the capture has no %q", denial)
		}

		success := shape(strings.TrimPrefix(p.send("RTRV-HDR:::123;\r\n"), "RTRV-HDR:::123;"))
		if !strings.Contains(captured, "TERMINAL;"+success+"ED-T1") {
			t.Errorf("the capture has no %q", success)
		}
	}, overTelnet)
}

// The captures hold no REPT ALM, but they do show how a clear is framed and
// numbered, and what rows look like.
func TestMessagesMatchCaptures(t *testing.T) {
	captured := map[string]string{}
	for _, name := range []string{"raise-clear", "alarm-rows", "login-gateway-inventory"} {
		captured[name] = capture(t, name)
	}
	onBench(t, func(t *testing.T, b *bench) {
		p := b.loggedIn()
		must(t, b.Raise(los))
		alarms := p.send("RTRV-ALM-ALL:::1;")
		b.Clear(los)
		cleared := p.take()
		for _, tt := range []struct{ file, ours, pattern string }{
			{"raise-clear", cleared, headerLine.String() + `A  \d+\.\d+ REPT [A-Z]+ \w+\r\n   "[\w-]+:[^:]+:\\"[\w ]+\\",[\w-]+"\r\n;$`},
			{"alarm-rows", alarms, `   "[\w-]+,\w+:[A-Z]{2},\w+,SA,\d\d-\d\d,\d\d-\d\d-\d\d,NEND,RCV:\\"[\w ]+\\",[\w-]+"`},
			{"login-gateway-inventory", p.send("RTRV-INV::ALL:1;"), `\r\n   "SLOT[-\d]+,[\w-]+::PN=[-\d]+,HWREV=\w+,FWREV=[\w-]*,SN=\w+,CLEI=\w+,PID=N/A,VID=N/A,"\r\n`},
		} {
			form := regexp.MustCompile(tt.pattern)
			if theirs, ours := form.MatchString(captured[tt.file]), form.MatchString(tt.ours); !theirs || !ours {
				t.Errorf("%s matches %s: %v; matches %q: %v", form, tt.file, theirs, tt.ours, ours)
			}
		}
	}, overTelnet)
}

func TestAlarmBytes(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		p := b.loggedIn()
		must(t, b.Raise(los))
		equal(t, p.take(), "\r\n\n   NE1 2000-01-01 00:00:00\r\n*C 1.1 REPT ALM OTS\r\n"+
			`   "LINE-1-17-2-RX:CR,LOS,SA,01-01,00-00-00,NEND,RCV:\"Loss Of Signal\",OPT-BST"`+"\r\n;")
		must(t, b.Raise(Alarm{AID: "CHAN-1-14-28-RX", Type: "OCH", Severity: "MN", Condition: "LOS-P"}))
		equal(t, p.take(), "\r\n\n   NE1 2000-01-01 00:00:00\r\n*  2.2 REPT ALM OCH\r\n"+
			`   "CHAN-1-14-28-RX:MN,LOS-P,NSA,01-01,00-00-00,NEND,RCV:\"LOS-P\",32-WSS"`+"\r\n;")
		elapse(61 * time.Second)
		b.Clear(los)
		equal(t, p.take(), "\r\n\n   NE1 2000-01-01 00:01:01\r\nA  3.1 REPT ALM OTS\r\n"+
			`   "LINE-1-17-2-RX:CL,LOS,SA,01-01,00-01-01,NEND,RCV:\"Loss Of Signal\",OPT-BST"`+"\r\n;")
	}, overTelnet)
}

func TestRawSessionHasOnlyMessages(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		p := b.dial()
		equal(t, p.send("\r\n"), "")
		equal(t, p.send("RTRV-HDR:::7;\r\n"), "\r\n\n   NE1 2000-01-01 00:00:00\r\nM  7 DENY\r\n;")
	})
}

func TestLongReplyComesInBlocks(t *testing.T) {
	const lines, channels = 200, 40
	large := func(c *Config) {
		c.Channels, c.Ports = Channels40(), nil
		for n := range uint32(lines) {
			c.Ports = append(c.Ports, Port{Number: n, Line: true, RX: fmt.Sprintf("LINE-%d-2-RX", n), TX: fmt.Sprintf("LINE-%d-2-TX", n)})
		}
	}
	onBench(t, func(t *testing.T, b *bench) {
		for n := range uint32(lines) {
			for c := range channels {
				must(t, b.Connect(oneWay(n, (n+1)%lines, b.cfg.Channels.Channel(c+1)), ""))
			}
		}
		blocks := headerLine.Split(b.loggedIn().send("RTRV-OCHNC::ALL:9;"), -1)[1:]
		equal(t, len(blocks), lines*channels/ciscoBlockRows)
		for i, block := range blocks {
			end := "\"\r\n>"
			if i == len(blocks)-1 {
				end = "\r\n   \"LINEWL-199-2-RX-1561.42,LINEWL-0-2-TX-1561.42:1WAY::IS-NR,\"\r\n;"
			}
			if !strings.HasPrefix(block, "M  9 COMPLD\r\n") || !strings.HasSuffix(block, end) || strings.Count(block, "1WAY") != ciscoBlockRows {
				t.Fatalf("block %d: %q", i, block)
			}
		}
	}, large)
}

func TestTelnet(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		p := b.dial()
		equal(t, p.take()[:6], "\xff\xfb\x01\xff\xfb\x03")
		for _, step := range []struct{ why, in, out string }{
			{"agreement needs no answer", "\xff\xfd\x01\xff\xfd\x03", ""},
			{"other options are refused", "\xff\xfb\x1f\xff\xfd\x18", "\xff\xfe\x1f\xff\xfc\x18"},
			{"NOP and subnegotiation vanish", "\xff\xf1\xff\xfa\x1f\x00;\xff\xff\xff\xf0", ""},
			{"each line end is one prompt", "\r\x00\r\n\n", "\r\n> \r\n> \r\n> "},
			{"typing is echoed at once", "ACT-USEX", "ACT-USEX"},
			{"and can be erased", "\x7fR::USER1:1::pa", "\b \bR::USER1:1::**"},
			{"echo can be turned off", "\xff\xfe\x01ss", "\xff\xfc\x01"},
			{"and on", "\xff\xfd\x01#1", "\xff\xfb\x01**"},
		} {
			var got string
			for i := range len(step.in) {
				got += p.send(step.in[i : i+1])
			}
			if got != step.out {
				t.Errorf("%s: got %q, want %q", step.why, got, step.out)
			}
		}
		if got := p.send(";"); !strings.Contains(got, "M  1 COMPLD") {
			t.Errorf("login: %q", got)
		}
	}, overTelnet)
}
