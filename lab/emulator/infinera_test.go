package emulator

import (
	"fmt"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/optical"
)

func asInfinera(c *Config) {
	c.Vendor, c.Name = Infinera, "ne.a01"
	c.Ports = []Port{
		{Number: west, Line: true, RX: "1-A-1-L1", TX: "1-A-1-L1"},
		{Number: east, Line: true, RX: "1-A-2-L1", TX: "1-A-2-L1"},
		{Number: colorless, RX: "1-E1-1-T2A", TX: "1-E1-1-T2A"},
	}
}

func enterOCRS(aids, passband string) string {
	return "ENT-OCRS::" + aids + ":c:::LABEL=x,FREQSLOTPLANTYPE=FREQ-SLOT-PLAN-NONE,PASSBANDLIST=" + passband + ";"
}

func TestInfineraCommands(t *testing.T) {
	const add, express = "1-E1-1-T2A-1,1-A-1-L1-1", "1-A-2-L1-1,1-A-1-L1-2"
	onBench(t, func(t *testing.T, b *bench) {
		p := b.dial()
		for _, tt := range [][2]string{
			{"RTRV-HDR:::c;", "ne.a01 00-01-01 00:00:00 M c DENY PLNA"},
			{loginCmd, "M 100 COMPLD ; ne.a01 00-01-01 00:00:00 A 0 REPT EVT SESSION"},
			{"RTRV-OCHNC::ALL:c;", "DENY ICNV"},
			{enterOCRS(add, "193450000&193550000"), "COMPLD"},
			{enterOCRS(express, "193537500&193575000"), "DENY IEAE /* Passband overlaps"},
			{enterOCRS("1-A-2-L1-1,1-A-1-L1-1", "193550000&193587500"), "DENY IEAE /* Super-channel"},
			{enterOCRS(express, "193550000&193580000"), "DENY IDRG"},
			{enterOCRS(express, "196112500&196137500"), "DENY IDRG"},
			{enterOCRS(express, "193587500&193550000"), "DENY IDNV"},
			{enterOCRS("1-A-2-L1,1-A-1-L1-2", "193550000&193587500"), "DENY IIAC"},
			{"ENT-OCRS::" + express + ":c:::PASSBANDLIST=193550000&193587500;", "DENY IDNV"},
			{enterOCRS(express, "193550000&193587500"), "COMPLD"},
			{"RTRV-OCRS::" + express + ":c:::;", `COMPLD "` + express + ":2WAY:LABEL=x,"},
			{"DLT-OCRS::1-E1-1-T2A-1,1-A-1-L1-2:c::;", "DENY IENE"},
			{"DLT-OCRS::" + express + ":c::;", "COMPLD"},
			{"RTRV-OCRS:::c:::;", "PASSBANDLIST=193450000&193550000,ACTIVEPASSBANDLIST=NULL,FSGALIGNMENT=12.5GHZ:IS-NR\" ;"},
		} {
			if got := gist(p.send(tt[0])); !strings.Contains(got, tt[1]) {
				t.Errorf("%s\n got %s\nwant %s", tt[0], got, tt[1])
			}
		}
	}, asInfinera)
}

func TestInfineraListsInBlocks(t *testing.T) {
	onBench(t, func(t *testing.T, b *bench) {
		for c := 1; c <= 2*infineraBlockRows+1; c++ {
			must(t, b.Connect(twoWay(west, east, Channels96().Channel(c)), ""))
		}
		got := b.loggedIn().send("RTRV-OCRS:::c:::;")
		for text, want := range map[string]int{
			"M  c RTRV": 2, "M  c COMPLD": 1, ";\r\nTL1>>": 3, fmt.Sprintf(`"1-A-1-L1-%d,`, 2*infineraBlockRows+1): 1,
		} {
			equal(t, strings.Count(got, text), want)
		}
	}, asInfinera, overTelnet)
}

func TestLightNeedsAPassbandThatHoldsIt(t *testing.T) {
	slot := func(low, high optical.Frequency) optical.Slice {
		return optical.Between(optical.GridAnchor+low*optical.SlotStep, optical.GridAnchor+high*optical.SlotStep)
	}
	for filter, want := range map[optical.Slice]bool{
		slot(0, 3): true, slot(-1, 6): true, slot(1, 2): false, slot(1, 4): false, slot(3, 6): false,
	} {
		a, z := newROADM(t, asInfinera), newROADM(t, asInfinera)
		_, err := Join(a, east, z, west)
		must(t, err)
		must(t, a.Connect(oneWay(colorless, east, slot(0, 3)), ""))
		must(t, z.Connect(oneWay(west, colorless, filter), ""))
		if _, lit := a.Light(colorless); lit != want {
			t.Errorf("through %v: lit is %v", filter, lit)
		}
	}
}

func FuzzInfineraCommands(f *testing.F) {
	f.Add(enterOCRS("1-E1-1-T2A-1,1-A-1-L1-1", "193450000&193550000") + "RTRV-OCRS:::c;DLT-OCRS::1-E1-1-T2A-1,1-A-1-L1-1:c;")
	f.Fuzz(func(t *testing.T, input string) {
		r := newROADM(t, asInfinera)
		s := &session{roadm: r, user: "USER1", wants: map[reportKind]bool{}}
		for _, c := range commands(input, false) {
			before := r.changes
			if rep := s.execute(t.Context(), c); rep.status == "DENY" && r.changes != before {
				t.Errorf("%q was refused, yet made a change", c.Text)
			}
		}
	})
}
