package openflow

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/roadmd/roadmd/optical"
)

var (
	at1931   = (BitmapCBand | Bitmap100GHz).With(optical.GridAnchor)
	cport    = CircuitPort{Port{Number: 2, HWAddr: mac, Name: "east"}, SwitchesWavelengths, 1, 3, at1931}
	cportHex = "0002 0200000007ec" + padded("east", 16) + zeros(28) + "4000 0001 0000000000000003 0001" + zeros(6) + "0000400000000006"
	och      = OpticalPort{Port{Number: 101, HWAddr: mac, Name: "a", State: StateLinkDown}, LayerOCh}
	ochHex   = "0000 0200000007ec 0000" + padded("a", 16) + "00000000 00000001 0002"
	use      = SpectrumUse{Port: 1, Out: 2, Kind: UseOwn, Slice: optical.Slice{Centre: optical.GridAnchor, Width: 50 * optical.GHz}}
	useHex   = "00000001 00000002 0b8278e0 0000c350 01" + zeros(7)
)

// Open vSwitch knows none of these; the corpus is their outside check.
var opticalRows = []row{
	{v: V10, m: &FeaturesReply{DatapathID: 1, Ports: []Port{port10}, CircuitPorts: []CircuitPort{cport}},
		hex: "06 0000000000000001 00000000 00 01" + zeros(10) + port10Hex + cportHex},
	{v: V10, m: &CPortStatus{PortBandwidthChanged, cport}, hex: "fe ff" + zeros(7) + cportHex},
	{v: V10, m: &CFlowMod{Command: FlowModify, HardTimeout: 9, Components: []Component{{WavePort{1, at1931}, WavePort{2, at1931}}}},
		hex: "ff 0001 0009 00000000 000f 0001 00000000 0001" + zeros(6) + "0000400000000006 0002" + zeros(6) + "0000400000000006"},
	{v: V13, m: &ONFPortDescRequest{}, hex: "12 ffff" + zeros(6) + "ff000007 00000001"},
	{v: V13, m: &ONFPortDescReply{[]OpticalPort{och}},
		hex: "13 ffff" + zeros(6) + "ff000007 00000001 00000065 0040" + ochHex + "0018 05000000 0002 0010 00000000 030405" + zeros(5)},
	{v: V13, m: &LINCPortDescRequest{}, hex: "12 ffff" + zeros(6) + "00748771 0000000d"},
	{v: V13, m: &LINCPortDescReply{[]OpticalPort{och}}, hex: "13 ffff" + zeros(6) + "00748771 0000000d 00000065 0030" + ochHex + "0008 05000000"},
	{v: V10, m: &SpectrumRequest{}, hex: "10 ffff 0000 00027ed9 00000001"},
	{v: V10, m: &SpectrumReply{[]SpectrumUse{use}}, hex: "11 ffff 0000 00027ed9 00000001" + useHex},
	{v: V10, m: &PowerRequest{}, hex: "10 ffff 0000 00027ed9 00000002"},
	{v: V13, m: &PowerRequest{}, hex: "12 ffff" + zeros(6) + "00027ed9 00000002"},
	{v: V10, m: &PowerReply{}, hex: "11 ffff 0000 00027ed9 00000002"},
	{v: V13, m: &PowerReply{[]PowerLevel{{2, optical.Slice{Centre: 193_100_000, Width: 50_000}, PowerOut | PowerLit, -1500}}},
		hex: "13 ffff" + zeros(6) + "00027ed9 00000002 00000002 00000003 0b8278e0 0000c350 fffffa24 00000000"},
	{v: V13, m: &SpectrumRequest{}, hex: "12 ffff" + zeros(6) + "00027ed9 00000001"},
	{v: V13, m: &SpectrumReply{[]SpectrumUse{use}}, hex: "13 ffff" + zeros(6) + "00027ed9 00000001" + useHex},
}

func TestCFlowModVariants(t *testing.T) {
	const rest = "0000 00000000 000f 0000 00000000"
	same[Message](t, "NOX's number and DROP", &CFlowMod{Command: FlowDelete}, mustParse(t, frame(V10, "16 ffff"+rest)))
	for body, want := range map[string]ErrorCode{
		"ff 0005" + rest: ErrBadCommand,
		"ff 0000 0000 00000000 0033 0000 00000000": ErrSignalMismatch,
		"ff 0000 0000 00000000 000f ffff 00000000": ErrBadLen,
	} {
		if _, err := Parse(frame(V10, body)); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", body, err, want)
		}
	}
}

func TestBitmapFor(t *testing.T) {
	const thz, ghz = optical.THz, optical.GHz
	for spec, want := range map[optical.PlanSpec]any{
		{First: 196700 * ghz, Spacing: -100 * ghz, Count: 54}: BitmapCBand | Bitmap100GHz,
		{First: 194050 * ghz, Spacing: 50 * ghz, Count: 54}:   BitmapCBand,
		{First: 190 * thz, Spacing: -100 * ghz, Count: 40}:    Bitmap100GHz,
		{First: 196700 * ghz, Spacing: -100 * ghz, Count: 55}: nil,
		{First: 194 * thz, Spacing: 50 * ghz, Count: 2}:       nil,
		{First: 195 * thz, Spacing: 25 * ghz, Count: 2}:       nil,
	} {
		plan, err := spec.Resolve(nil)
		same(t, "plan", nil, err)
		if got, err := BitmapFor(plan); (err != nil) != (want == nil) || err == nil && got != want {
			t.Errorf("%v: got %#x, %v; want %#x", plan, uint64(got), err, want)
		}
	}
}

func TestSignalIDNamesEverySlot(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		s := optical.Slice{
			Centre: optical.GridAnchor + optical.Frequency(rng.IntN(1200)-600)*optical.GridStep,
			Width:  optical.Frequency(1+rng.IntN(16)) * slotWidth,
		}
		id, ok := SignalFor(s)
		if back, _ := id.Slice(); !ok || back != s {
			t.Fatalf("%v became %+v, which is %v", s, id, back)
		}
	}
	if id, ok := SignalFor(optical.Slice{Centre: optical.GridAnchor + 1, Width: slotWidth}); ok {
		t.Errorf("a centre off the grid became %+v", id)
	}
}

// The corpus has one flow as four controllers wrote it.
func TestRecodeWritesWhatEachControllerWould(t *testing.T) {
	vectors := corpus(t)
	written := map[Encoding]*FlowMod{
		EncodingONOS:  mustParse(t, vectors["flow_express"]).(*FlowMod),
		EncodingLINC:  mustParse(t, vectors["flow_express_linc"]).(*FlowMod),
		EncodingBasic: mustParse(t, vectors["flow_express_osken_basic"]).(*FlowMod),
		EncodingONF:   mustParse(t, vectors["flow_express_osken_exp"]).(*FlowMod),
	}
	firstAction := func(in []Instruction) Action { return in[0].(*ApplyActions).Actions[0] }
	for e, m := range written {
		same(t, "encoding", e, EncodingOf(m.Match, m.Instructions))
		for to, want := range written {
			match, instructions := to.Recode(m.Match, m.Instructions)
			same(t, "recoded as", to, EncodingOf(match, instructions))
			same(t, "match", true, match.Equal(want.Match))
			same(t, "action", firstAction(want.Instructions), firstAction(instructions))
		}
	}
}
