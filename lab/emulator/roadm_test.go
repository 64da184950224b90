package emulator

import (
	"strings"
	"testing"

	"github.com/roadmd/roadmd/optical"
)

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func TestNewRefuses(t *testing.T) {
	for want, edit := range map[string]func(*Config){
		`"14": a TID is`:                       func(c *Config) { c.Name = "14" },
		"needs a username and a password":      func(c *Config) { c.Password = "" },
		"no quote or backslash":                func(c *Config) { c.Username = `a"b` },
		"port 1 is listed twice":               func(c *Config) { c.Ports[1].Number = 1 },
		"port 1: a line port needs both":       func(c *Config) { c.Ports[0].TX = "" },
		"port 1: only an add/drop port":        func(c *Config) { c.Ports[0].Wavelength = red.Centre },
		"port 103: it needs an RX or a TX":     func(c *Config) { c.Ports[4].TX = "" },
		"1533.47 is not in plan cisco-32":      func(c *Config) { c.Ports[2].Wavelength = 195500 * optical.GHz },
		"reaches 102, which is not a line":     func(c *Config) { c.Ports[2].Reaches = []uint32{102} },
		"form LINE[-shelf]-slot-port-RX":       func(c *Config) { c.Ports[0].RX = "LINE-1-1-2-TX" },
		"form CHAN[-shelf]-slot-port-TX":       func(c *Config) { c.Ports[2].TX = "LINE-3-2-TX" },
		"CHAN-5-1-TX already belongs to port ": func(c *Config) { c.Ports[4].TX = "CHAN-5-1-TX" },
	} {
		cfg := testConfig()
		edit(&cfg)
		_, err := New(cfg)
		expectError(t, err, want)
	}
}

func TestConsoleRefuses(t *testing.T) {
	r := newROADM(t)
	narrow := optical.Slice{Centre: red.Centre, Width: 50 * optical.GHz}
	expectError(t, r.Connect(oneWay(7, east, red), ""), "NE1: connect 7 -> 2 at 1556.55 nm (100GHz): no such port")
	expectError(t, r.Connect(twoWay(east, dropper, red), ""), "does not run in that direction")
	expectError(t, r.Connect(oneWay(west, east, narrow), ""), "not one of the device's channels")
	expectError(t, r.Connect(oneWay(colorless, dropper, red), ""), "neither end is a line port")
	expectError(t, r.Connect(oneWay(west, east, red), "a\nb"), "printable ASCII")
	expectError(t, r.Disconnect(twoWay(west, east, red)), "no such cross-connect")
	expectError(t, r.Raise(Alarm{AID: "A;B", Type: "OTS", Severity: "CR", Condition: "LOS"}), `AID "A;B"`)
	expectError(t, r.Raise(Alarm{AID: "PWR-A", Type: "EQPT", Severity: "CL", Condition: "BAT-FAIL"}), `severity "CL"`)
	expectError(t, r.Raise(Alarm{AID: "PWR-A", Type: "EQPT", Severity: "MJ", Condition: "BAT-FAIL", Text: `"`}), "no quote")
	equal(t, len(r.Circuits())+len(r.standing()), 0)
}
