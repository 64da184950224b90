package dialect

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1"
)

// edited returns the built-in file with its first from replaced.
func edited(from, to string) []byte {
	return bytes.Replace(must(read(cisco)), []byte(from), []byte(to), 1)
}

// documented returns the example in the manual.
func documented(t testing.TB) string {
	t.Helper()
	_, text, _ := strings.Cut(string(must(os.ReadFile("../../docs/dialects.md"))), "```yaml\n")
	text, _, _ = strings.Cut(text, "```")
	return text
}

func TestLoad(t *testing.T) {
	for _, name := range Builtins() {
		if d := must(Load(strings.ToUpper(name))); d.String() != name {
			t.Errorf("%s calls itself %v", name, d)
		}
	}
	path := filepath.Join(t.TempDir(), "own.yaml")
	must(path, os.WriteFile(path, []byte("\uFEFF"+strings.ReplaceAll(documented(t), "\n", "\r\n")), 0o600))
	if d := must(Load(path)); d.String() != "example" || !d.Labelled() || d.Outstanding() != 1 {
		t.Errorf("%v: labelled %v, outstanding %d", d, d.Labelled(), d.Outstanding())
	}
	_, err := Load("cisco")
	wantError(t, err, cisco)
	_, err = BuiltinPlan("cisco-33")
	wantError(t, err, "cisco-32 or cisco-40")
}

func TestPlans(t *testing.T) {
	for name, want := range map[string]string{
		"cisco-32": `
			1530.33 1531.12 1531.90 1532.68 1534.25 1535.04 1535.82 1536.61
			1538.19 1538.98 1539.77 1540.56 1542.14 1542.94 1543.73 1544.53
			1546.12 1546.92 1547.72 1548.51 1550.12 1550.92 1551.72 1552.52
			1554.13 1554.94 1555.75 1556.55 1558.17 1558.98 1559.79 1560.61`,
		"Cisco-40": `
			1530.33 1531.12 1531.90 1532.68 1533.47 1534.25 1535.04 1535.82 1536.61 1537.40
			1538.19 1538.98 1539.77 1540.56 1541.35 1542.14 1542.94 1543.73 1544.53 1545.32
			1546.12 1546.92 1547.72 1548.51 1549.32 1550.12 1550.92 1551.72 1552.52 1553.33
			1554.13 1554.94 1555.75 1556.55 1557.36 1558.17 1558.98 1559.79 1560.61 1561.42`,
	} {
		plan := must(BuiltinPlan(name))
		var got []string
		for c := 1; c <= plan.Len(); c++ {
			got = append(got, plan.Channel(c).Centre.Nanometres())
		}
		if !slices.Equal(got, strings.Fields(want)) || plan.Width() != 100*optical.GHz {
			t.Errorf("%s is %v wide at %v", name, plan.Width(), got)
		}
	}
}

func TestMistakesNameFileLineAndKey(t *testing.T) {
	// The line wanted is that of the text at, or else that of the edit.
	for _, tt := range []struct{ from, to, at, want string }{
		{"name: cisco-ons15454", "name:", "", "name: missing"},
		{"command_length", "comand_length", "", `limits: unknown key "comand_length"; did you mean`},
		{"outstanding: 1", "outstanding: -1", "limits:", "limits: a limit cannot be negative"},
		{"'[^A-Za-z0-9]'", "'[a'", "", "quote.tid: error parsing regexp"},
		{"195.4THz", "195.4", "", "plans.cisco-32.runs[1].first: "},
		{"195.4THz", "195.6THz", "cisco-32:", "plans.cisco-32: channels at 195.6THz and 195.6THz overlap"},
		{"-100GHz, count: 40", "-100GHz", "count: 40", "plans.cisco-40.runs[0]: a plan has 1 to 999 channels"},
		{"-100GHz, count: 4}", "1GHz, count: 999}", "runs:", "plans.cisco-32.runs: more than 999 channels"},
		{"cisco-40:", "CISCO-32:", "cisco-32:", "plans.cisco-32: given twice"},
		{"pattern: 'LINE-", "pattern: 'LINE-[z-a]", "", "aids.line.pattern: error parsing regexp"},
		{"example: LINE-1", "example: PORT-1", "  line:", `aids.line: "PORT-1-17-2-RX" is not an AID`},
		{"-{nm}", "-{thz}", "  line:", "aids.line: channel form"},
		{"-{nm}", "-1{nm}", "  line:", "aids.line: channel form"},
		{"keep_alive:", "keepalive:", "", `operations.keepalive: "keepalive" is unknown; did you mean "keep_alive"?`},
		{"evidence: capture", "evidence: hearsay", "", `operations.login.evidence: "hearsay" is unknown`},
		{"::{password};", ";", "", "operations.login.command: {password} is missing"},
		{"RTRV-HDR:{tid}", "RTRV-HDR:{password}", "", "operations.keep_alive.command: {password} means nothing here"},
		{"1WAY:CKTID={label};", "1WAY;", "", "operations.connect.command: {label} must be both here and in the row"},
		{`row: "{from},{to}`, `row: "{from},{from}`, "", "operations.list_circuits.row: {from} stands twice"},
		{`row: "{from},`, `row: "X-{from},`, "", `operations.list_circuits.row: "X-{from}": a placeholder must fill`},
		{"one_way: [1WAY]", "one_way: []", "", "operations.list_circuits.one_way: list the values"},
		{"verb: CANC", "verb:", "", "events.logout.verb: missing"},
		{"means: busy", "means: done", "", `denials[5].means: "done" is unknown`},
		{"cleared: [CL]", "cleared: []", "", "alarms.cleared: missing"},
		{"at: channel", "at: chanel", "", `alarms.down[1].at: "chanel" is unknown; did you mean "channel"?`},
	} {
		if tt.at == "" {
			tt.at = tt.from
		}
		before, _, _ := strings.Cut(string(must(read(cisco))), tt.at)
		_, err := parse("f.yaml", edited(tt.from, tt.to))
		wantError(t, err, fmt.Sprintf("f.yaml:%d: %s", 1+strings.Count(before, "\n"), tt.want))
	}
	_, err := parse("f.yaml", edited("format: 1", "format: 2\nfuture: 1"))
	wantError(t, err, "f.yaml is in format 2, and this release reads up to 1")
}

// checkFile holds that a file is refused by name, or else can be used.
func checkFile(t *testing.T, text []byte) (accepted bool) {
	t.Helper()
	d, err := parse("f.yaml", text)
	if err != nil {
		if !strings.HasPrefix(err.Error(), "f.yaml") {
			t.Fatalf("the error names no file: %v", err)
		}
		return false
	}
	dev, err := d.NewDevice("", optical.Plan{})
	if err != nil {
		wantError(t, err, "longer than the device's limit")
		return false
	}
	if circuits, unread := dev.Circuits(tl1.Message{Rows: []string{"A,B:1WAY"}}); len(circuits)+len(unread) != 1 {
		t.Fatalf("one row gave %v and %q", circuits, unread)
	}
	for _, get := range []func() (tl1.Command, error){dev.ListCircuits, func() (tl1.Command, error) { return dev.Login("u", "p") }} {
		if _, err := get(); err != nil {
			wantError(t, err, "longer than the device's limit")
		}
	}
	return true
}

func TestDamagedFiles(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	seen := map[bool]bool{}
	for range 300 {
		lines := slices.Collect(bytes.Lines(must(read(cisco))))
		i := r.IntN(len(lines))
		lines[i] = [][]byte{nil, lines[r.IntN(len(lines))], lines[i][r.IntN(len(lines[i])):]}[r.IntN(3)]
		seen[checkFile(t, bytes.Join(lines, nil))] = true
	}
	if len(seen) != 2 {
		t.Errorf("every file met the same fate: %v", seen)
	}
}

func FuzzFile(f *testing.F) {
	f.Add(must(read(cisco)))
	f.Add([]byte(documented(f)))
	f.Fuzz(func(t *testing.T, text []byte) { checkFile(t, text) })
}
