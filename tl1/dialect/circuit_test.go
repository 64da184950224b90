package dialect

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

func spellSlice(s optical.Slice) string {
	switch s {
	case optical.Slice{}:
		return "none"
	case optical.WholeBand():
		return "all"
	}
	return s.Centre.Nanometres()
}

func spellHolds(holds []Hold) string {
	var words []string
	for _, h := range holds {
		words = append(words, fmt.Sprint(h.Port, map[bool]string{false: "rx@", true: "tx@"}[h.Out], spellSlice(h.Slice)))
	}
	return strings.Join(words, " ")
}

var circuitRows = []struct{ name, row, joins, label, holds string }{
	{"add", `CHAN-14-28-RX,LINEWL-17-2-TX-1556.55:1WAY:CKTID="a: b,c":IS-NR,`, "101 -> 2", "a: b,c", "101rx@1556.55 2tx@1556.55"},
	{"express, in lower case", "linewl-1-2-rx-1530.33,linewl-17-2-tx-1530.33:1way::IS-NR", "1 -> 2", "", "1rx@1530.33 2tx@1530.33"},
	{"off the plan", "CHAN-5-2,LINEWL-1-2-TX-1557.36:1WAY", "102 -> 1", "", "102rx@1557.36 1tx@1557.36"},
	{"two-way in pairs", "CHAN-14-28-RX&LINEWL-17-2-RX-1556.55,LINEWL-17-2-TX-1556.55&CHAN-13-28-TX:2WAY:X=1,CKTID=test",
		"2 <-> 101", "test", "101rx@1556.55 101tx@1556.55 2rx@1556.55 2tx@1556.55"},
	{"an unknown direction", "CHAN-14-28-RX,LINEWL-17-2-TX-1556.55:2WAYDCN", "2 <-> 101", "", "101rx@1556.55 101tx@1556.55 2tx@1556.55 2rx@1556.55"},
	{"one end is not configured", "CHAN-3-1-RX,LINEWL-17-2-TX-1530.33:1WAY", "", "", "2tx@1530.33"},
	{"neither is", "CHAN-3-1-RX,LINEWL-1-17-2-TX-1530.33:1WAY:CKTID=x", "", "x", ""},
	{"drop and continue", "LINEWL-1-2-RX-1556.55,LINEWL-17-2-TX-1556.55&CHAN-5-2:1WAY", "", "", "1rx@1556.55 2tx@1556.55 102tx@1556.55"},
	{"two wavelengths", "LINEWL-1-2-RX-1530.33,LINEWL-17-2-TX-1556.55:1WAY", "", "", "1rx@1530.33 2tx@1556.55"},
	{"no wavelength", "LINE-1-2-RX,LINE-17-2-TX:1WAY", "", "", "1rx@all 2tx@all"},
	{"an unreadable wavelength", "CHAN-14-28-RX,LINEWL-17-2-TX-153033:1WAY", "", "", "101rx@all 2tx@all"},
	{"from a TX", "CHAN-13-28-TX,LINEWL-17-2-RX-1556.55:1WAY", "", "", "101rx@1556.55 101tx@1556.55 2tx@1556.55 2rx@1556.55"},
	{"a loop", "LINEWL-1-2-RX-1530.33,LINEWL-1-2-TX-1530.33:1WAY", "", "", "1rx@1530.33 1tx@1530.33"},
}

func TestCircuits(t *testing.T) {
	dev := ciscoDevice("")
	odd := []string{"", "CHAN-14-28-RX:1WAY", ",CHAN-5-2:1WAY", "FROM=A,TO=B"}
	for _, tt := range circuitRows {
		circuits, unread := dev.Circuits(tl1.Message{Rows: append([]string{tt.row}, odd...)})
		if len(circuits) != 1 || !slices.Equal(unread, odd) {
			t.Fatalf("%s: read %v, and not %q", tt.name, circuits, unread)
		}
		c, joins := circuits[0], ""
		if c.CrossConnect != (optical.CrossConnect{}) {
			joins, _, _ = strings.Cut(c.CrossConnect.String(), " at ")
		}
		if joins != tt.joins || c.Label != tt.label || spellHolds(c.Holds) != tt.holds || !strings.HasPrefix(tt.row, c.From+","+c.To+":") {
			t.Errorf("%s: %s,%s joins %q, is labelled %q and holds %q", tt.name, c.From, c.To, joins, c.Label, spellHolds(c.Holds))
		}
	}
}

// An agent that misread its own circuit would disown it.
func TestWhatIsConnectedIsReadBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	d := must(Load(cisco))
	for range 200 {
		spec := optical.PlanSpec{First: 191*optical.THz + optical.Frequency(r.IntN(1000))*optical.GHz, Spacing: 50 * optical.GHz, Count: 96}
		plan := must(spec.Resolve(nil))
		dev := newDevice(d, plan, []string{"", "1-", "12-"}[r.IntN(3)])
		ports, order := []uint32{1, 2, 102}, r.Perm(3)
		x := optical.CrossConnect{In: ports[order[0]], Out: ports[order[1]], Slice: plan.Channel(1 + r.IntN(96)), TwoWay: r.IntN(2) == 0}
		label := fmt.Sprintf("a%cb", ":,&= -"[r.IntN(6)])

		// ENT-OCHNC:tid:aids:ctag::rest; comes back as the row aids:rest.
		blocks := strings.SplitN(strings.TrimSuffix(must(dev.Connect(x, label)).String(), ";"), ":", 6)
		got, _ := dev.Circuits(tl1.Message{Rows: []string{blocks[2] + ":" + blocks[5]}})
		if len(got) != 1 || got[0].CrossConnect != x.Canonical() || got[0].Label != label {
			t.Fatalf("%v was sent as %q and read as %v", x, blocks, got)
		}
	}
}

func FuzzCircuits(f *testing.F) {
	for _, tt := range circuitRows {
		f.Add(tt.row)
	}
	dev := ciscoDevice("")
	f.Fuzz(func(t *testing.T, row string) {
		circuits, unread := dev.Circuits(tl1.Message{Rows: []string{row}})
		if len(circuits)+len(unread) != 1 {
			t.Fatalf("one row gave %v and %q", circuits, unread)
		}
		for _, c := range circuits {
			x := c.CrossConnect
			held := slices.Contains(c.Holds, Hold{x.In, false, x.Slice}) && slices.Contains(c.Holds, Hold{x.Out, true, x.Slice})
			if x != (optical.CrossConnect{}) && (!held || x.In == x.Out || x != x.Canonical()) {
				t.Fatalf("%v holds %s", x, spellHolds(c.Holds))
			}
		}
	})
}
