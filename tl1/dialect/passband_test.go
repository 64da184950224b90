package dialect

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

// flexibleFile returns infinera-flexils with pairs of texts replaced throughout.
func flexibleFile(edits ...string) []byte {
	return []byte(strings.NewReplacer(edits...).Replace(string(must(read("infinera-flexils")))))
}

// flexibleDevice has lines 1 and 2 and the add/drop port 101.
func flexibleDevice(edits ...string) *Device {
	d := must(parse("f.yaml", flexibleFile(edits...)))
	dev := must(d.NewDevice("ne.a01", must(d.Plan("infinera-96"))))
	for n, aid := range map[uint32]string{1: "1-A-1-L1", 2: "1-A-2-L1", 101: "1-E1-1-T2A"} {
		must(n, dev.AddPort(Port{Number: n, Line: n < 100, RX: aid, TX: aid}))
	}
	return dev
}

func TestCapturedPassband(t *testing.T) {
	m := must(tl1.NewReader(strings.NewReader(capture(t, "infinera-flexils-ocrs-power.txt"))).Read())
	dev, s := flexibleDevice(), optical.Slice{Centre: 193500 * optical.GHz, Width: 100 * optical.GHz}
	got, unread := dev.Circuits(m)
	want := []Circuit{{
		From: "1-E1-1-T2A-1", To: "1-A-1-L1-1", Label: "f099c99",
		CrossConnect: optical.CrossConnect{In: 1, Out: 101, Slice: s, TwoWay: true},
		Holds:        []Hold{{101, false, s}, {101, true, s}, {1, true, s}, {1, false, s}},
	}}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Fatalf("unread %q; (-want +got):\n%s", unread, diff)
	}
	if cmd := must(dev.Disconnect(got[0])).String(); cmd != "DLT-OCRS:ne.a01:1-E1-1-T2A-1,1-A-1-L1-1:<ctag>::;" {
		t.Errorf("deleted with %s", cmd)
	}
	const made = "ENT-OCRS:ne.a01:1-E1-1-T2A-171,1-A-1-L1-171:<ctag>:::LABEL=m,FREQSLOTPLANTYPE=FREQ-SLOT-PLAN-NONE,PASSBANDLIST=193450000&193550000;"
	if cmd := must(dev.Connect(got[0].CrossConnect, "m")).String(); cmd != made {
		t.Errorf("made again with %s", cmd)
	}
}

func passbandRow(list string) tl1.Message {
	return tl1.Message{Rows: []string{"1-A-1-L1-7,1-A-2-L1-9:1WAY:PASSBANDLIST=" + list + ":IS-NR"}}
}

func TestOddPassbandsOnlyHoldSpectrum(t *testing.T) {
	dev, all := flexibleDevice(), []optical.Slice{optical.WholeBand()}
	for list, want := range map[string][]optical.Slice{
		"193000000&193050000&194000000&194025000": {optical.Between(193000000, 193050000), optical.Between(194000000, 194025000)},

		"": all, "NULL": all, "193000000": all, "193050000&193000000": all, "193000&193050": all,
		"193000000&193050000&194000000": all, "193000000&NaN": all, strings.Repeat("193000000&193050000&", 65) + "1&2": all,
	} {
		circuits, _ := dev.Circuits(passbandRow(list))
		var held []optical.Slice
		for _, h := range circuits[0].Holds {
			if h.Out {
				held = append(held, h.Slice)
			}
		}
		if x := circuits[0].CrossConnect; x != (optical.CrossConnect{}) || !slices.Equal(held, want) {
			t.Errorf("%q is %v and holds %v", list, x, held)
		}
	}
}

func TestSlotsAreReadBackInAnyUnit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, unit := range []string{"MHz", "GHz", "thz"} {
		for _, form := range []string{"{low}&{high}", "{centre}&{width}", "{high},LOW={low}"} {
			dev := flexibleDevice("unit: MHz", "unit: "+unit, "{low}&{high}", form)
			named := map[string]optical.Slice{}
			for range 200 {
				low := dev.Plan().Span().Low() + optical.Frequency(random.IntN(700))*optical.GridStep
				s := optical.Between(low, low+optical.Frequency(1+random.IntN(16))*optical.SlotStep)
				x := optical.CrossConnect{In: 101, Out: 2, Slice: s}
				blocks := strings.Split(strings.TrimSuffix(must(dev.Connect(x, "m")).String(), ";"), ":")
				got, _ := dev.Circuits(tl1.Message{Rows: []string{blocks[2] + ":" + blocks[5] + ":" + blocks[6]}})
				if len(got) != 1 || got[0].CrossConnect != x {
					t.Fatalf("%v went out as %v and came back as %+v", x, blocks, got)
				}
				if other, ok := named[blocks[2]]; ok && !other.Overlaps(s) {
					t.Fatalf("%v and %v are both %s", other, s, blocks[2])
				}
				named[blocks[2]] = s
			}
		}
	}
}

// plainAIDs are the edits for a device whose circuits differ only in passband.
var plainAIDs = []string{"{aid}-{index}", "{aid}", "{ctag}::;", "{ctag}:::PASSBANDLIST={low}&{high};"}

func TestOnlyTheSameCircuitCountsOnce(t *testing.T) {
	dev := flexibleDevice(append([]string{"one_way: [1WAY]", "one_way: [1WAY]\n    unconnected: [NONE]"}, plainAIDs...)...)
	const ours, theirs = "1-A-1-L1,1-A-2-L1:1WAY:LABEL=m,PASSBANDLIST=193000000&193050000", "1-A-1-L1,1-A-2-L1:1WAY:PASSBANDLIST=194000000&194050000"
	got, _ := dev.Circuits(tl1.Message{Rows: []string{ours, theirs, ours + ",SEEN=AGAIN", "1-A-2-L1,NONE:1WAY"}})
	if len(got) != 2 || got[0].Label != "m" || got[1].CrossConnect.Slice != optical.Between(194000000, 194050000) {
		t.Errorf("read %+v", got)
	}
}

func TestSpectrumMistakes(t *testing.T) {
	for want, edits := range map[string][]string{
		`spectrum.grid: "flexibel" is unknown; did you mean`:            {"grid: flexible", "grid: flexibel"},
		"operations.disconnect.command: it would name every":            plainAIDs[:2],
		"operations.connect_two_way.command: its circuit would be read": {":{direction}:", "::", "one_way: [1WAY]", ""},
		"spectrum.unit: missing; use one of MHz":                        {"unit: MHz", ""},
		"operations.connect.command: the passband is missing":           {"{low}&{high};", "{low};"},
		"operations.list_circuits.row: the passband is missing":         {`,PASSBANDLIST={low}&{high}"`, `"`},
		"operations.list_circuits.row: \"{low}-{high}\": a place":       {`{low}&{high}"`, `{low}-{high}"`},
	} {
		_, err := parse("f.yaml", flexibleFile(edits...))
		wantError(t, err, want)
	}
	_, err := parse("f.yaml", edited("1WAY:CKTID", "1WAY:F={centre},CKTID"))
	wantError(t, err, "operations.connect.command: a passband needs spectrum.unit")
}

func FuzzPassbands(f *testing.F) {
	f.Add("193450000&193550000")
	f.Add("193000000&193050000.5&194000000&9999999999")
	dev := flexibleDevice()
	f.Fuzz(func(t *testing.T, list string) {
		circuits, _ := dev.Circuits(passbandRow(list))
		if len(circuits) != 1 || len(circuits[0].Holds) < 2 {
			t.Fatalf("a row between two ports gave %+v", circuits)
		}
		for _, h := range circuits[0].Holds {
			if h.Slice.Width <= 0 || !optical.WholeBand().Contains(h.Slice) {
				t.Fatalf("it holds %+v", h)
			}
		}
	})
}
