package demo

import (
	"io"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

func TestTellsTheStory(t *testing.T) {
	for _, profile := range []string{"mapping", "circuit", "optical"} {
		t.Run(profile, func(t *testing.T) { checkStory(t, profile) })
	}
}

func checkStory(t *testing.T, profile string) {
	var out strings.Builder
	steps, err := Run(t.Context(), lab.Config{CommandTime: emulator.NoDelay, Profile: profile}, &out)
	if err != nil || len(steps) != 5 {
		t.Fatalf("got %d steps and %v\n%s", len(steps), err, &out)
	}
	rest := out.String()
	for _, want := range []string{
		"PACKET_OUT", "found ROADM1:1 - ROADM3:2, ROADM1:2 - ROADM2:1, ROADM2:2 - ROADM3:1.",
		"FLOW_MOD add", "ENT-OCHNC:ROADM2", "COMPLD", "ROADM2 - ROADM3.",
		"REPT ALM", "PORT_STATUS", "ENT-OCHNC:ROADM1", "ROADM2 - ROADM1 - ROADM3.",
		"DLT-OCHNC:ROADM1", "No ROADM has a cross-connect left.",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("%q is missing or out of order in\n%s", want, &out)
		}
	}
	if strings.Contains(out.String(), lab.Password) {
		t.Error("the password is shown")
	}
}

// Every message can be right and the light still be missing.
func TestFailsWithoutLight(t *testing.T) {
	d, err := newDemo(lab.Config{CommandTime: emulator.NoDelay}, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	// The fiber is broken, and no device says so.
	if err := d.lab.Cut(from, to); err != nil {
		t.Fatal(err)
	}
	for _, n := range d.lab.Nodes() {
		n.Device.Clear(emulator.Alarm{AID: "LINE-1-1-2-RX", Condition: "LOS"})
		n.Device.Clear(emulator.Alarm{AID: "LINE-1-2-2-RX", Condition: "LOS"})
	}
	ended := make(chan error)
	go func() { ended <- d.lab.Run(t.Context()) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	if _, err := d.start(t.Context()); err != nil {
		t.Fatal(err)
	}
	if _, err := d.setUp(t.Context()); err == nil || !strings.Contains(err.Error(), "light from port") {
		t.Errorf("got %v, want set-up to fail for lack of light", err)
	}
}
