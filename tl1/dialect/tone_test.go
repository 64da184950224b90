package dialect

import (
	"strings"
	"testing"
)

func TestToneThatCouldBeLeftLitIsRefused(t *testing.T) {
	const on, off = `tone_on: {command: "ON::{from},{to}:{ctag};", evidence: assumed}`, `tone_off: {command: "OFF::{from}:{ctag};", evidence: assumed}`
	for _, c := range []struct{ base, operations, want string }{
		{"ciena-cpl", on, "give both"},
		{"ciena-cpl", off, "give both"},
		{cisco, on, "{label} is missing"},
		{"infinera-flexils", on + ", " + off, "the passband is missing"},
	} {
		_, err := parse("f.yaml", []byte("format: 1\nname: f\nextends: "+c.base+"\noperations: {"+c.operations+"}"))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %s: got %v, want %q", c.base, c.operations, err, c.want)
		}
	}
}
