package dialect

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

const extendsCisco = "format: 1\nname: base\nextends: " + cisco + "\n"

// loadOwn writes files to a new working folder, and loads own.yaml.
func loadOwn(t *testing.T, files map[string]string) (*Dialect, error) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		must(name, os.MkdirAll(filepath.Dir(name), 0o700))
		must(name, os.WriteFile(name, []byte(text), 0o600))
	}
	return Load("own.yaml")
}

func TestExtendsReplacesOneOperationWhole(t *testing.T) {
	d := must(loadOwn(t, map[string]string{
		"own.yaml":     "format: 1\nname: own\nextends: sub/mid.yaml\n",
		"sub/mid.yaml": "format: 1\nname: mid\nextends: ./base\n",
		"sub/base":     extendsCisco + "operations:\n  disconnect: {command: 'DLT-X::{from}:{ctag};', evidence: capture}\n",
	}))
	want := must(Load(cisco)).Entries()
	i := slices.IndexFunc(want, func(e Entry) bool { return e.Key == "operations.disconnect" })
	want[i] = Entry{Key: want[i].Key, Text: "DLT-X::{from}:{ctag};", Evidence: Captured}
	if got := d.Entries(); !slices.Equal(got, want) || d.String() != "own" || d.Description() != "" || d.Extends() != "sub/mid.yaml" {
		t.Errorf("%v (%q) extends %s with\n%v\nwant\n%v", d, d.Description(), d.Extends(), got, want)
	}
}

func TestExtendsMistakes(t *testing.T) {
	const own = "format: 1\nname: own\nextends: base.yaml\n"
	const noEvidence = "operations:\n  disconnect:\n    command: 'DLT-X::{from}:{ctag};'\n"
	for _, tt := range []struct{ own, base, want string }{
		{own + noEvidence, extendsCisco, "own.yaml:5: operations.disconnect.evidence: missing"},
		{own, extendsCisco + "\n" + noEvidence, "base.yaml:6: operations.disconnect.evidence: missing"},
		{own, extendsCisco + "limit: 1", `base.yaml:4: unknown key "limit"`},
		{own, "format: 1\nname: base\n\nextends: ./own.yaml", "base.yaml:4: extends: a cycle: own.yaml extends base.yaml extends own.yaml"},
		{"extends: own.yaml", "", "own.yaml:1: extends: a cycle"},
		{"\nextends: gone.yaml", "", "own.yaml:2: extends: "},
		{"extends: cisco", "", `own.yaml:1: extends: no dialect is named "cisco"`},
		{"format: 1\nextends: base.yaml", extendsCisco, "own.yaml: name: missing"},
		{"format: 1\nname: own\nextends: infinera-flexils\nspectrum: {grid: fixed, unit: GHz}", "", "own.yaml:4: spectrum.evidence: missing"},
	} {
		_, err := loadOwn(t, map[string]string{"own.yaml": tt.own, "base.yaml": tt.base})
		wantError(t, err, tt.want)
	}
	long := map[string]string{"own.yaml": "extends: 1.yaml"}
	for i := 1; i < maxChain; i++ {
		long[fmt.Sprint(i, ".yaml")] = fmt.Sprintf("extends: %d.yaml", i+1)
	}
	_, err := loadOwn(t, long)
	wantError(t, err, "7.yaml:1: extends: more than 8 files")
}
