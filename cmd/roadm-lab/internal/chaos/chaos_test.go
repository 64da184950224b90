package chaos

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestShortRun(t *testing.T) {
	const operations = 2000
	report, err := Run(t.Context(), Config{Operations: operations, Seed: 1, Nodes: 8, Patience: 3 * time.Minute})
	if err != nil {
		t.Fatal(err)
	}
	if got := report.Operations.Total(); got != operations {
		t.Errorf("%d operations, want %d", got, operations)
	}
	// An agent that refused everything would break no promise.
	if report.Outcomes[string(confirmed)] < operations/10 || len(report.Faults) < len(faults)/2 {
		t.Errorf("the run proves little: outcomes %v, faults %v", report.Outcomes, report.Faults)
	}
	if report.Events["half of a pair interrupted"] == 0 {
		t.Errorf("no pair was split: events %v", report.Events)
	}
}

// TestBrokenReconciliationIsCaught builds roadm-lab with a spoiled reconcile.go.
func TestBrokenReconciliationIsCaught(t *testing.T) {
	for _, test := range []struct{ name, old, spoiled, want string }{
		{"strays stay", "f.removeStrays(ctx, f.withoutTones(ctx, rows))", "f.withoutTones(ctx, rows)", "reported as failed"},
		{"losses go unseen", "if !present[c.CrossConnect] {", "if false {", "listed by the agent|not on the device"},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			lab := buildSpoiled(t, "../../../../agent/internal/fabric/reconcile.go", test.old, test.spoiled)
			// It stops at the first violation.
			out, err := exec.CommandContext(t.Context(), lab, "chaos",
				"--operations", "100000", "--nodes", "12", "--patience", "10s", "--format", "json").Output()
			exit, ok := errors.AsType[*exec.ExitError](err)
			if !ok || exit.ExitCode() != 1 {
				t.Fatalf("got %v, want exit status 1", err)
			}
			var report Report
			must(t, json.Unmarshal(out, &report))
			if v := report.Violation; v == nil || len(v.History) == 0 || !regexp.MustCompile(test.want).MatchString(v.Problem) {
				t.Errorf("want a history and %q, got %s", test.want, exit.Stderr)
			}
		})
	}
}

// buildSpoiled builds roadm-lab as if source had spoiled in the place of old.
func buildSpoiled(t *testing.T, source, old, spoiled string) (program string) {
	t.Helper()
	source, err := filepath.Abs(source)
	must(t, err)
	text, err := os.ReadFile(source)
	must(t, err)
	if n := strings.Count(string(text), old); n != 1 {
		t.Fatalf("%s has %q %d times; name the line that now does its job", source, old, n)
	}
	dir := t.TempDir()
	copied, overlay, program := filepath.Join(dir, "spoiled.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "roadm-lab")
	must(t, os.WriteFile(copied, []byte(strings.Replace(string(text), old, spoiled, 1)), 0o600))
	replace, err := json.Marshal(map[string]any{"Replace": map[string]string{source: copied}})
	must(t, err)
	must(t, os.WriteFile(overlay, replace, 0o600))
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-overlay", overlay, "-o", program, "../..")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return program
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
