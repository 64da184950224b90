package tl1

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
)

const (
	header = "\r\n\n   NE7 2031-02-03 04:05:06\r\n"
	stamp  = "2031-02-03 04:05:06"
)

// frame returns one block: a header, an identifier, indented lines and a terminator.
func frame(identifier, terminator string, lines ...string) string {
	var b strings.Builder
	b.WriteString(header + identifier + "\r\n")
	for _, line := range lines {
		b.WriteString("   " + line + "\r\n")
	}
	return b.String() + terminator
}

// readAll returns the messages in r, and the texts of the errors before its end.
func readAll(r io.Reader) (messages []Message, errs []string) {
	for reader := NewReader(r); ; {
		m, err := reader.Read()
		switch {
		case err == nil:
			messages = append(messages, m)
		case errors.Is(err, ErrDamaged):
			errs = append(errs, err.Error())
		case errors.Is(err, io.EOF):
			return messages, errs
		default:
			return messages, append(errs, "final: "+err.Error())
		}
	}
}

// readSound is readAll for input that has no damage, read whole and byte by byte.
func readSound(t *testing.T, input string) []Message {
	t.Helper()
	whole, errs := readAll(strings.NewReader(input))
	split, splitErrs := readAll(iotest.OneByteReader(strings.NewReader(input)))
	if errs != nil || splitErrs != nil {
		t.Fatalf("errors %q, and byte by byte %q", errs, splitErrs)
	}
	if diff := cmp.Diff(whole, split); diff != "" {
		t.Fatalf("-whole +byte by byte:\n%s", diff)
	}
	return whole
}

func oneLines(messages []Message) string {
	var lines []string
	for _, m := range messages {
		lines = append(lines, m.String())
	}
	return strings.Join(lines, " | ")
}

func TestReadFields(t *testing.T) {
	input := "IP 12\r\n<" +
		frame("M  12 DENY", ";", "SROF", "PORT-3", "/* Not now;", "; later */") +
		"\n\"NE_7\" 31-02-03 04:05:06\n*C 53.52 rept  alm\tOTS\n\"A:CR,LOS:\\\"Dark; very\\\",\"\n;"
	want := []Message{
		{Kind: Ack, CTAG: "12", Code: "IP"},
		{
			Kind: Response, SID: "NE7", Time: stamp, CTAG: "12", Code: "DENY", ErrorCode: "SROF",
			Lines: []string{"PORT-3"}, Comments: []string{"Not now;\n; later"},
		},
		{
			Kind: Autonomous, SID: "NE_7", Time: "31-02-03 04:05:06", ATAG: "53.52", Code: "*C", Verb: "REPT ALM OTS",
			Rows: []string{`A:CR,LOS:"Dark; very",`},
		},
	}
	got := readSound(t, input)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatal(diff)
	}
	if reason := got[1].Reason(); reason != "DENY SROF PORT-3: Not now; ; later" {
		t.Errorf("Reason = %q", reason)
	}
}

func TestReadFraming(t *testing.T) {
	alarm := frame("** 9 REPT ALM OCH", ";", `"X"`)
	for _, tt := range []struct{ name, input, want string }{
		{"code on the M line", frame("M  1 DENY IIAC", ";"), "M 1 DENY IIAC"},
		{"bare DENY", frame("M  0 DENY", ";"), "M 0 DENY"},
		{"terminator on the M line", header + "M  1 COMPLD;", "M 1 COMPLD"},
		{"terminator after a row", header + "M  1 COMPLD\n \"a;b\";", `M 1 COMPLD "a;b"`},
		{"terminator after a code", header + "M  1 DENY\n IIAC;", "M 1 DENY IIAC"},
		{"terminator after a comment", header + "M  1 DENY\n IIAC /* a;b */ ;", "M 1 DENY IIAC /* a;b */"},
		{"rows on one line", frame("M  1 COMPLD", ";", `"a" "b" /* c */`), `M 1 COMPLD "a" "b" /* c */`},
		{"wrapped row", frame("M  1 COMPLD", ";", `"a,`, `b"`), `M 1 COMPLD "a,b"`},
		{"unescaped inner quotes", frame("M  1 COMPLD", ";", `"a:ID="x",b"`), `M 1 COMPLD "a:ID=\"x\",b"`},
		{"echo inside a body", frame("M  1 COMPLD", ";", `"a"`, "RTRV-X:::2;", `"b"`), `M 1 COMPLD RTRV-X:::2; "a" "b"`},
		{"comment that imitates a frame", frame("M  1 COMPLD", ";", "/*", ">", "M  2 DENY", "*/"), "M 1 COMPLD /* > M 2 DENY */"},
		{"no header", "M  1 COMPLD\n;", "M 1 COMPLD"},
		{"CR NUL", strings.ReplaceAll(alarm, "\r\n", "\r\x00"), `** 9 REPT ALM OCH "X"`},
		{"time-out notice", frame("A  4 CANC", ";", `"USER"`), `A 4 CANC "USER"`},
		{"prompt before the header", "TL1>>   n.a 31-02-03 04:05:06\nM  c COMPLD\n;", "M c COMPLD"},
		{"acknowledgements", "IP 1\r\n<PF 1\r\n<X:::2;OK c\r\n<RL 3<", "IP 1 | PF 1 | OK c | RL 3"},
		{
			"banner",
			"/* caf\xe9\n * Starting up now\nA word of warning\nIP address\n\"Keep out\"\nAt 2031-02-03 04:05:06\nwelcome\n> " + frame("M  1 COMPLD", ";"),
			"M 1 COMPLD",
		},
		{
			"blocks among other messages",
			frame("M  1 COMPLD", ">\r\n<", `"a"`) + alarm + frame("M  2 COMPLD", ";\r\n> ") + frame("M  1 COMPLD", ";", `"b"`),
			`** 9 REPT ALM OCH "X" | M 2 COMPLD | M 1 COMPLD "a" "b"`,
		},
		{"RTRV blocks", frame("M  1 RTRV", ";\r\nTL1>>", `"a"`) + frame("M  1 COMPLD", ";", `"b"`), `M 1 COMPLD "a" "b"`},
		{"PRTL is not hidden", frame("M  1 PRTL", ">", `"a"`) + frame("M  1 COMPLD", ";"), `M 1 PRTL "a"`},
		{
			"DENY is not hidden",
			frame("M  1 COMPLD", ">") + frame("M  1 DENY", ">", "SARB") + frame("M  1 COMPLD", ";"),
			"M 1 DENY SARB",
		},
	} {
		t.Run(tt.name, func(t *testing.T) {
			if got := oneLines(readSound(t, tt.input)); got != tt.want {
				t.Errorf("got  %s\nwant %s", got, tt.want)
			}
		})
	}
}

func TestReadDamage(t *testing.T) {
	first, last := frame("M  1 COMPLD", ">", `"a"`), frame("M  1 COMPLD", ";", `"z"`)
	for _, tt := range []struct{ name, input, want string }{
		{"no terminator", frame("M  1 COMPLD", "", `"a"`), "line 4: the response with CTAG 1 is cut short"},
		{"no last block", first, "before its last block"},
		{"only RTRV blocks", frame("M  1 RTRV", ";", `"a"`), "before its last block"},
		{"first block cut", frame("M  1 COMPLD", "", `"a"`) + last, "cut short"},
		{"first identifier garbled", frame("M  #", ">", `"a"`) + last, "no readable identifier"},
		{"middle identifier garbled", first + frame("?", ";", `"b"`) + last, "may have lost a block"},
		{"middle frame lost", first + "\r\n   \"b\"\r\n>" + last, "may have lost a block"},
		{"row not closed", frame("M  1 COMPLD", ";", `"a`, `"b"`), "no closing quote"},
		{"last row not closed", frame("M  1 COMPLD", ";", `"a`), "no closing quote"},
		{"rows run together", frame("M  1 COMPLD", ";", `"a   "b"`), "quotes do not match"},
		{"row not opened", frame("M  1 COMPLD", ";", `a"`), "does not start with a quote"},
		{"echo before a row", frame("M  1 COMPLD", ";", `X:::2::ID="x";  "a"`), "does not start with a quote"},
		{"comment not closed", frame("M  1 COMPLD", ";", "/* a"), "cut short"},
		{"unknown code", frame("M  1 COMPL", ";"), "unknown completion code COMPL"},
		{"alarm cut", frame("*  5 REPT ALM OTS", ""), "the autonomous message with ATAG 5 is cut short"},
		{"long line", frame("M  1 COMPLD", ">", strings.Repeat("x", maxLine+1)) + last, "limit of 1 MiB"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			messages, errs := readAll(strings.NewReader(tt.input + frame("M  2 COMPLD", ";", `"next"`)))
			if got := oneLines(messages); got != `M 2 COMPLD "next"` {
				t.Errorf("delivered %.200s, want only the message after the damage", got)
			}
			if !strings.Contains(strings.Join(errs, "\n"), tt.want) {
				t.Errorf("errors %q, want %q", errs, tt.want)
			}
		})
	}
}

func TestReadNeedsNothingAfterTerminator(t *testing.T) {
	var beyond strings.Reader
	beyond.Reset("\r\n")
	r := NewReader(io.MultiReader(strings.NewReader(frame("A  1 REPT EVT X", ";")), &beyond))
	if m, err := r.Read(); err != nil || m.ATAG != "1" || beyond.Len() != 2 {
		t.Errorf("Read = %v, %v, having read %d bytes too many", m, err, 2-beyond.Len())
	}
}

func bigReply(rows, width int) string {
	return header + "M  1 COMPLD\r\n" + strings.Repeat(`   "`+strings.Repeat("x", width)+"\"\r\n", rows) + ";"
}

func TestReadLimits(t *testing.T) {
	if messages, errs := readAll(strings.NewReader(bigReply(10_000, 900))); errs != nil || len(messages[0].Rows) != 10_000 {
		t.Errorf("10,000 rows of 900 bytes: errors %q", errs)
	}

	// Each block is well within the limit, which is on their sum.
	part := frame("M  1 COMPLD", ">", strings.Repeat(`"" `, 100_000))
	messages, errs := readAll(strings.NewReader(strings.Repeat(part, 11) + frame("M  1 COMPLD", ";") + frame("M  2 COMPLD", ";")))
	if len(messages) != 1 || messages[0].CTAG != "2" || len(errs) != 1 || !strings.Contains(errs[0], "limit of 32 MiB") {
		t.Errorf("a huge reply: %d messages, errors %q", len(messages), errs)
	}

	var open strings.Builder
	for i := range maxUnfinished + 1 {
		open.WriteString(frame(fmt.Sprintf("M  %d COMPLD", i), ">"))
	}
	if _, errs := readAll(strings.NewReader(open.String())); len(errs) != 1 || !strings.HasPrefix(errs[0], "final: ") {
		t.Errorf("too many unfinished replies: errors %q", errs)
	}
}

// However a reply is spread over blocks, it is read whole; and with the input cut
// at any point, it is not read at all.
func TestReadProperty(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	between := []string{"", "\r\n> ", "\r\n<", "\r\nTL1>>", "RTRV-X:::2;\r\n", "\r\nIP 1\r\n<", frame("A  3 REPT EVT X", ";", `"e"`)}
	for range 300 {
		var input string
		var want []string
		for n := rng.IntN(4); n >= 0; n-- {
			var lines []string
			for range rng.IntN(4) {
				row := randomText(rng, `aM1 ;:,<>/*"`)
				want, lines = append(want, row), append(lines, `"`+strings.ReplaceAll(row, `"`, `\"`)+`"`)
			}
			input += between[rng.IntN(len(between))] + frame("M  1 COMPLD", string(";>"[min(n, 1)]), lines...)
		}
		messages := readSound(t, input)
		if diff := cmp.Diff(want, messages[len(messages)-1].Rows); diff != "" {
			t.Fatalf("%q:\n%s", input, diff)
		}
		cut := input[:rng.IntN(len(input))]
		if messages, _ = readAll(strings.NewReader(cut)); strings.Contains(oneLines(messages), "COMPLD") {
			t.Fatalf("%q gave %v", cut, messages)
		}
	}
}

func randomText(rng *rand.Rand, alphabet string) string {
	text := make([]byte, rng.IntN(10))
	for i := range text {
		text[i] = alphabet[rng.IntN(len(alphabet))]
	}
	return string(text)
}

func TestReasonIsOneShortLine(t *testing.T) {
	m := Message{Code: "DENY", Rows: []string{"A-1"}, Comments: []string{"x\x1b\r\ny " + strings.Repeat("é", 1000)}}
	if got := m.Reason(); !strings.HasPrefix(got, "DENY A-1: x y é") || !strings.HasSuffix(got, "é...") || len(got) > maxReason {
		t.Errorf("Reason = %q", got)
	}
}

// Whatever came before, the reader finds its feet again within two messages.
func FuzzReader(f *testing.F) {
	f.Add(frame("M  1 DENY", ";", "IIAC", "/* a", "b */"))
	f.Add("IP 1\r\n<" + frame("M  1 RTRV", ">", `"a:\"b\""`) + frame("*C 1.1 REPT ALM X", ";", `"a`))
	f.Add("N1 2020-01-02 12:34:56\r\n>\v/* a blank that a prompt leaves behind */")
	f.Fuzz(func(t *testing.T, input string) {
		if strings.Contains(input, "ZZ") {
			t.Skip()
		}
		messages, errs := readAll(strings.NewReader(input + frame("M  ZZ1 COMPLD", ";") + frame("M  ZZ2 COMPLD", ";", `"a"`)))
		if n := len(errs); n > 0 && strings.HasPrefix(errs[n-1], "final: ") {
			return
		}
		if got := oneLines(messages); !strings.HasSuffix(got, `M ZZ2 COMPLD "a"`) {
			t.Errorf("got %s, errors %q", got, errs)
		}
	})
}

// The time a byte should be the same at both sizes.
func BenchmarkRead(b *testing.B) {
	for _, rows := range []int{1000, 10_000} {
		input := bigReply(rows, 900)
		b.Run(fmt.Sprint(rows, "rows"), func(b *testing.B) {
			b.SetBytes(int64(len(input)))
			for b.Loop() {
				if _, err := NewReader(strings.NewReader(input)).Read(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
