package dialect

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

func builtinDevice(name, plan string, ports ...Port) *Device {
	d := must(Load(name))
	dev := must(d.NewDevice("NE_1", must(d.Channels(optical.PlanSpec{Name: plan}))))
	for _, p := range ports {
		must(p, dev.AddPort(p))
	}
	return dev
}

func capturedMessages(t *testing.T, name string) (all []tl1.Message) {
	t.Helper()
	for r := tl1.NewReader(strings.NewReader(capture(t, name))); ; {
		m, err := r.Read()
		if errors.Is(err, io.EOF) {
			return all
		}
		all = append(all, must(m, err))
	}
}

func TestCapturedCiena(t *testing.T) {
	type reading struct {
		Outcomes map[Outcome]int
		Alarms   []Alarm
		Changes  []string
	}
	const aid, link = "OC192-1-6-1", "LINE DCC Link Failure"
	dev := builtinDevice("ciena-cpl", "ciena-88")
	for name, want := range map[string]reading{
		"ciena-6500-login":       {Outcomes: map[Outcome]int{NotLoggedIn: 1, Done: 2}},
		"ciena-6500-deny-exists": {Outcomes: map[Outcome]int{InUse: 1}},
		"nortel-cpl-multiblock":  {Outcomes: map[Outcome]int{Done: 1}},
		"ciena-6500-pipelined": {
			Outcomes: map[Outcome]int{Absent: 1, Done: 7},
			Changes:  strings.Fields("UNKNOWN/ UNKNOWN/ USER1/54 USER1/55 USER1/56 USER1/57 USER1/58 USER1/59 USER1/60"),
		},
		"ciena-6500-alarms": {Outcomes: map[Outcome]int{Done: 1}, Changes: []string{"UNKNOWN/", "UNKNOWN/"}, Alarms: []Alarm{
			{AID: aid, Condition: "AIS", Severity: "CL", Text: "AIS", Cleared: true},
			{AID: aid, Condition: "DCC_FAIL_L", Severity: "MN", Text: link},
			{AID: aid, Condition: "DCC_FAIL_L", Severity: "CL", Text: link, Cleared: true},
		}},
	} {
		got := reading{Outcomes: map[Outcome]int{}}
		for _, m := range capturedMessages(t, name+".txt") {
			if m.Kind == tl1.Response {
				got.Outcomes[dev.Dialect().Outcome(m)]++
			}
			e := dev.Event(m)
			got.Alarms = append(got.Alarms, e.Alarms...)
			for _, c := range e.Changes {
				got.Changes = append(got.Changes, c.Username+"/"+c.CTAG)
			}
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestCapturedFiberSwitch(t *testing.T) {
	dev := builtinDevice("glimmerglass", "",
		Port{Number: 1, Fiber: true, RX: "10001", TX: "20001"}, Port{Number: 2, Fiber: true, RX: "10002", TX: "20002"},
		Port{Number: 5, Fiber: true, RX: "10005", TX: "20005"}, Port{Number: 8, Fiber: true, RX: "10008", TX: "20008"})
	m, whole := capturedMessages(t, "glimmerglass-rtrv-crs-multiblock.txt")[0], optical.WholeBand()
	got, unread := dev.Circuits(m)
	if len(m.Rows) != 104 || len(got) != 2 || len(unread) > 0 {
		t.Fatalf("%d rows give %+v, and not %q", len(m.Rows), got, unread)
	}
	want := []Circuit{
		{From: "10001", To: "20008", CrossConnect: optical.CrossConnect{In: 1, Out: 8, Slice: whole}, Holds: []Hold{{1, false, whole}, {8, true, whole}}},
		{From: "10004", To: "20005", Holds: []Hold{{5, true, whole}}},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestWavelengthsInHundredths(t *testing.T) {
	dev := builtinDevice("ciena-cpl", "ciena-88",
		Port{Number: 1, Line: true, RX: "OPTMON-1-4-17", TX: "OPTMON-1-4-18"}, Port{Number: 2, Line: true, RX: "OPTMON-1-5-17", TX: "OPTMON-1-5-18"})
	x := optical.CrossConnect{In: 1, Out: 2, Slice: dev.Plan().Channel(17)}
	if cmd := must(dev.Connect(x, "")).String(); cmd != `ENT-CRS-OCH:"NE_1":OCH-1-4-17-153661,OCH-1-5-18-153661:<ctag>::1WAY;` {
		t.Errorf("connects with %s", cmd)
	}
	for number, want := range map[string]optical.Slice{"153661": x.Slice, "15366": optical.WholeBand(), "1536.6": optical.WholeBand()} {
		got, _ := dev.Circuits(tl1.Message{Rows: []string{"OCH-1-4-17-" + number + ",OCH-1-5-18-" + number + ":1WAY"}})
		if !slices.Equal(got[0].Holds, []Hold{{1, false, want}, {2, true, want}}) {
			t.Errorf("%s holds %v", number, got[0].Holds)
		}
	}
}

func TestFiberSwitchMistakes(t *testing.T) {
	for _, tt := range []struct{ from, to, want string }{
		{"aids:\n", "aids:\n  line: {example: L, pattern: L}\n", "no line or add-drop ports"},
		{`rx: "1"`, "rx: \"1\"\n    channel: \"{aid}-{index}\"", "aids.fiber.channel"},
		{"limits:", "spectrum: {grid: fixed, unit: MHz, evidence: assumed}\nlimits:", "takes the whole band"},
		{"limits:", "plans: {p: {width: 50GHz, evidence: assumed, runs: [{first: 193THz, spacing: 50GHz, count: 2}]}}\nlimits:", "has no channels"},
		{"  keep_alive:\n", "  keep_alive:\n    unconnected: [x]\n", "only list_circuits"},
	} {
		_, err := parse("own.yaml", []byte(strings.Replace(string(must(read("glimmerglass"))), tt.from, tt.to, 1)))
		wantError(t, err, tt.want)
	}
}
