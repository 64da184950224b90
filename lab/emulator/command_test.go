package emulator

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
)

// commands cuts input up as a session does.
func commands(input string, overTelnet bool) []command {
	term := newTerminal(iotest.HalfReader(strings.NewReader(input)), overTelnet, "> ", func(string) {})
	var all []command
	for {
		text, err := term.next()
		if err != nil {
			return all
		}
		all = append(all, parseCommand(text))
	}
}

func TestAnyQuotedValueSurvives(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	for range 2000 {
		values := make([]string, 1+random.IntN(4))
		quoted := make([]string, len(values))
		for i := range values {
			const alphabet = `aZ9 :;,&="\`
			for range random.IntN(12) {
				values[i] += string(alphabet[random.IntN(len(alphabet))])
			}
			quoted[i] = `"` + escape.Replace(values[i]) + `"`
		}
		ctag := fmt.Sprint(1 + random.IntN(999999))
		text := "ed-x::AID:" + ctag + "::" + strings.Join(quoted, ",") + ";"
		got := commands(text+"\r\n"+text, random.IntN(2) == 0)
		if len(got) != 2 {
			t.Fatalf("%s twice gave %d commands", text, len(got))
		}
		for _, c := range got {
			must(t, c.err)
			equal(t, c.Command, Command{Verb: "ED-X", AID: "AID", CTAG: ctag, Text: text})
			equal(t, len(c.block(1)), len(values))
			for i, want := range values {
				if value, ok := unquote(c.block(1)[i]); !ok || value != want {
					t.Fatalf("%s: value %d is %q, %v; want %q", text, i, value, ok, want)
				}
			}
		}
	}
}

var wellFramed = regexp.MustCompile(`^` + headerLine.String() + `M  \w{1,6} (COMPLD|DENY)\r\n` +
	`(   "([^"\\\r\n]|\\")*"\r\n|   [^";\r\n]+\r\n)*[;>]$`)

// Whatever arrives, the device answers in a whole frame, and a refusal changes
// nothing.
func FuzzCommands(f *testing.F) {
	for _, seed := range []string{
		loginCmd, ";", "RTRV-HDR:\"\r\n;", "\xff\xfa;\xff\xf0RTRV-INV::ALL:1\b2;", `RTRV-OCHNC::"a;b":1;`,
		"ENT-OCHNC:NE1:" + bothEast + `:305::2WAY:CKTID="a;b";RTRV-OCHNC::ALL:1;DLT-OCHNC::` + bothEast + ":2;",
	} {
		f.Add(seed, true)
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, input string, overTelnet bool) {
		r := newROADM(t)
		s := &session{roadm: r, user: "USER1", wants: map[reportKind]bool{}}
		for _, c := range commands(input, overTelnet) {
			if c.err == nil && !strings.HasSuffix(c.Text, "******;") && len(c.Text) > maxCommand {
				t.Errorf("accepted %d bytes", len(c.Text))
			}
			before := r.changes
			rep := s.execute(t.Context(), c)
			if rep.status == "DENY" && r.changes != before {
				t.Errorf("%q was refused, yet made a change", c.Text)
			}
			for _, block := range r.face.frame(c.CTAG, rep) {
				if !wellFramed.MatchString(block) {
					t.Errorf("%q drew %q", c.Text, block)
				}
			}
		}
	})
}
