package openflow

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// checkFrame holds for any bytes: either they draw an error that can be sent, or
// they parse to a message that can be written and parsed again.
func checkFrame(t *testing.T, f Frame) (parsed bool) {
	t.Helper()
	m, err := Parse(f)
	if err != nil {
		e, ok := errors.AsType[*ParseError](err)
		if !ok {
			t.Fatalf("%x: %v is not a ParseError", f, err)
		}
		mustMarshal(t, V10, NewError(e.Code, f))
		mustMarshal(t, V13, NewError(e.Code, f))
		return false
	}
	if s := Describe(m); strings.ContainsAny(s, "\r\n") {
		t.Errorf("%x: the description %q is not one line", f, s)
	}
	v := f.Version()
	if !v.supported() {
		v = V13
	}
	again := mustParse(t, mustMarshal(t, v, m))
	same(t, "message", m, again)
	if t.Failed() {
		t.Fatalf("from %x", f)
	}
	return true
}

// setLength makes the header agree with the size, so that the body is reached.
func setLength(f Frame) Frame {
	if len(f) >= headerLen {
		binary.BigEndian.PutUint16(f[2:], uint16(len(f)))
	}
	return f
}

func FuzzParse(f *testing.F) {
	for _, r := range slices.Concat(rows, opticalRows) {
		f.Add([]byte(r.frame()))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		checkFrame(t, b)
		checkFrame(t, setLength(slices.Clone(b)))
	})
}

func FuzzParseRule(f *testing.F) {
	f.Add(unhex(from101Hex13 + "0004 0018 00000000" + to2028Hex13))
	f.Fuzz(func(t *testing.T, b []byte) {
		match, instructions, err := ParseRule(b)
		if err != nil {
			return
		}
		b, err = MarshalRule(match, instructions)
		same(t, "error", nil, err)
		gotMatch, gotInstructions, err := ParseRule(b)
		same(t, "error", nil, err)
		same(t, "match", match, gotMatch)
		same(t, "instructions", instructions, gotInstructions)
	})
}

func TestDamagedFrames(t *testing.T) {
	const rounds = 300
	random := rand.New(rand.NewPCG(1, 2))
	parsed := 0
	for _, r := range slices.Concat(rows, opticalRows) {
		whole := r.frame()
		for n := range whole {
			checkFrame(t, setLength(slices.Clone(whole[:n])))
		}
		for range rounds {
			f := slices.Clone(whole)
			for range 1 + random.IntN(4) {
				f[random.IntN(len(f))] ^= []byte{1 << random.IntN(8), byte(random.Uint32())}[random.IntN(2)]
			}
			if checkFrame(t, setLength(f)) {
				parsed++
			}
		}
	}
	if total := rounds * (len(rows) + len(opticalRows)); parsed < total/4 {
		t.Errorf("only %d of %d damaged frames parsed, too few to show much", parsed, total)
	}
}

// Whatever a 1.0 controller matches on must mean the same to a 1.3 one.
func TestRandomMatchesCrossVersions(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		var raw match10
		for i := range raw {
			raw[i] = byte(random.Uint32())
		}
		copy(raw[22:], []string{"\x08\x00", "\x08\x06", "\x88\xcc"}[random.IntN(3)])
		raw[25] = []byte{0, 1, 6, 17}[random.IntN(4)]

		want := NewFlowMod(FlowAdd, 1, raw.widen(), to2028)
		via13 := mustParse(t, mustMarshal(t, V13, want))
		same[Message](t, want.Match.String(), want, mustParse(t, mustMarshal(t, V10, via13)))
	}
}
