package bench

import (
	"context"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/lab/emulator"
)

var programDir string

func TestMain(m *testing.M) {
	status := m.Run()
	_ = os.RemoveAll(programDir) // It is empty if no test needed them.
	os.Exit(status)
}

var buildPrograms = sync.OnceValue(func() (err error) {
	if programDir, err = os.MkdirTemp("", "roadmd-bench"); err != nil {
		return err
	}
	out, err := exec.Command("go", "build", "-o", programDir, "../../../roadmd", "../../../roadm-controller", "../..").CombinedOutput()
	if err != nil {
		return errors.Join(err, errors.New(string(out)))
	}
	return nil
})

func builtOptions(t *testing.T) Options {
	t.Helper()
	if err := buildPrograms(); err != nil {
		t.Fatal(err)
	}
	return Options{
		Roadmd:     filepath.Join(programDir, "roadmd"),
		Controller: filepath.Join(programDir, "roadm-controller"),
		Lab:        filepath.Join(programDir, "roadm-lab"),
		Quick:      true, Dir: t.TempDir(), Progress: t.Output(),
	}
}

// wantNothingLeft looks for files in dir, and for processes that run there.
func wantNothingLeft(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left %v behind (%v)", left, err)
	}
	links, _ := filepath.Glob("/proc/[0-9]*/cwd")
	for _, link := range links {
		if cwd, _ := os.Readlink(link); strings.HasPrefix(cwd, dir) {
			t.Errorf("%s still runs", filepath.Dir(link))
		}
	}
}

func TestRowsOfOneAgent(t *testing.T) {
	for name, count := range map[string]int{"alarm": 3, "burst": 1, "echo": 1, "memory": 3} {
		t.Run(name, func(t *testing.T) {
			o := builtOptions(t)
			rows, err := Run(t.Context(), o, name)
			if err != nil || len(rows) != count {
				t.Fatalf("got %d rows and %v, want %d", len(rows), err, count)
			}
			wantNothingLeft(t, o.Dir)
			for _, r := range rows {
				if r.Verdict == Skipped {
					outside.Missing(t, "%s: %s", r.Measure, r.Reason)
				}
				// A short rest may use no CPU at all.
				if r.Benchmark != name || r.Baseline <= 0 || math.IsInf(r.Baseline, 0) || r.Measured <= 0 && r.Unit != "%" {
					t.Errorf("got %+v", r)
				}
			}
		})
	}
}

type writerFunc func([]byte)

func (f writerFunc) Write(b []byte) (int, error) { f(b); return len(b), nil }

func TestInterruptLeavesNothing(t *testing.T) {
	o := builtOptions(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Progress = writerFunc(func([]byte) { cancel() }) // By then every process runs.
	if rows, err := Run(ctx, o, "memory"); err == nil || err.Error() != "memory: interrupted" {
		t.Errorf("got %v and %v", rows, err)
	}
	wantNothingLeft(t, o.Dir)
}

func TestWrongResultsAreErrors(t *testing.T) {
	n, err := startSoloNode(t.Context(), builtOptions(t), 3, emulator.NoDelay)
	if err != nil {
		t.Fatal(err)
	}
	defer n.stop()
	if _, err := n.controller.change(openflow.FlowAdd, expressFlows(2, 3, 1)); err != nil {
		t.Fatal(err)
	}
	for want, flows := range map[string][]expressFlow{
		"the device holds 2 circuits, not 3":         expressFlows(3, 3, 1),
		"channel 1 from line 1 to line 3 is not lit": expressFlows(2, 3, 2),
	} {
		if err := n.device.holds(flows); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	n.device.Intercept(func(emulator.Command) emulator.Fault { return emulator.Fault{Deny: "SROF"} })
	_, err = n.controller.change(openflow.FlowAdd, []expressFlow{{2, 3, 1}})
	if _, refused := errors.AsType[*openflow.Error](err); !refused {
		t.Errorf("a denied flow gave %v", err)
	}
	_, err = burstByBareClient(t.Context(), builtOptions(t), []emulator.Command{{CTAG: "1", Text: "ENT-OCHNC:" + nodeTID + ":NOWHERE:1"}}, nil)
	if err == nil || !strings.Contains(err.Error(), "DENY") {
		t.Errorf("a denied bare command gave %v", err)
	}
}

func TestMissingOpenVSwitchSkips(t *testing.T) {
	b := benchmark{name: "echo", rows: echoBenchmark().rows, run: func(context.Context, Options) ([]reading, error) {
		_, err := installed("no-such-vswitchd", "openvswitch-switch")
		return nil, err
	}}
	rows, err := b.measure(t.Context(), Options{Dir: t.TempDir()})
	if err != nil || len(rows) != 1 || rows[0].Verdict != Skipped || !strings.HasSuffix(rows[0].Reason, "package openvswitch-switch") {
		t.Errorf("got %+v and %v", rows, err)
	}
}

func TestTable(t *testing.T) {
	low := Row{Measure: "Time", Against: "floor", Unit: "ms", Target: Target{AtMost: 1.1}}
	high := Row{Measure: "Rate", Against: "bare", Unit: "/s", Target: Target{AtLeast: 0.5}}
	var got strings.Builder
	WriteTable(&got, []Row{
		low.with(reading{measured: 66, baseline: 60}), low.with(reading{measured: 66.2, baseline: 60}),
		high.with(reading{measured: 6172, baseline: 12344}), high.with(reading{measured: 0.5, baseline: 40}),
		low.with(reading{skipped: "no\nclock"}),
	})
	const want = `| Measure | Measured | Baseline | Ratio | Target | Verdict |
|---|--:|---|--:|---|---|
| Time | 66.0 ms | 60.0 ms, floor | 1.10 | ≤ 1.1 | holds |
| Time | 66.2 ms | 60.0 ms, floor | 1.103 | ≤ 1.1 | misses |
| Rate | 6172 /s | 12344 /s, bare | 0.500 | ≥ 0.5 | holds |
| Rate | 0.500 /s | 40.0 /s, bare | 0.0125 | ≥ 0.5 | misses |
| Time | | floor | | ≤ 1.1 | skipped: no clock |
`
	if diff := cmp.Diff(want, got.String()); diff != "" {
		t.Error(diff)
	}
}

func TestMedian(t *testing.T) {
	if odd, even := median([]int{9, 1, 2}), median([]float64{9, 1, 2, 3}); odd != 2 || even != 2.5 {
		t.Errorf("got %v and %v, want 2 and 2.5", odd, even)
	}
}

func TestDocsHaveEveryRow(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/performance.md")
	if err != nil {
		t.Fatal(err)
	}
	var got, want []string
	for line := range strings.Lines(string(page)) {
		if cells := strings.Split(line, " | "); len(cells) == 6 && cells[0] != "| Measure" {
			got = append(got, cells[0][2:]+" "+cells[4])
		}
	}
	for _, b := range benchmarks() {
		for _, r := range b.rows {
			want = append(want, r.Measure+" "+r.Target.String())
		}
		if !strings.Contains(string(page), "(`"+b.name+"`)\n") {
			t.Errorf("no heading names %s", b.name)
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("measures and targets (-command +page):\n%s", diff)
	}
}
