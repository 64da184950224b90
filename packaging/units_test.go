// Package packaging checks the files that "make package" ships. The packages
// themselves are checked by verify.sh.
package packaging

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/outside"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSystemdAcceptsUnits(t *testing.T) {
	analyze := outside.Program(t, "systemd-analyze", "systemd")
	// The programs that a unit names must exist, and ours are not installed.
	programs := regexp.MustCompile(`(?m)^(Exec\w+)=\S+`)
	for _, name := range []string{"roadmd@.service", "roadm-controller.service"} {
		unit := programs.ReplaceAllString(read(t, "systemd/"+name), "$1=/bin/true")
		// An unknown key is only a warning, so any output is a failure.
		out, err := exec.CommandContext(t.Context(), analyze, "verify", write(t, name, unit)).CombinedOutput()
		if err != nil || len(out) > 0 {
			t.Errorf("%s: %v\n%s", name, err, out)
		}
	}
}

func TestUnitsReload(t *testing.T) {
	for _, name := range []string{"roadmd@.service", "roadm-controller.service"} {
		if !strings.Contains(read(t, "systemd/"+name), "\nExecReload=/bin/kill -HUP $MAINPID\n") {
			t.Errorf("%s sends no SIGHUP on reload", name)
		}
	}
}

func TestStateDirectoryWinsOverConfig(t *testing.T) {
	unit := strings.NewReplacer("%S", "/var/lib", "%i", "ons2").Replace(read(t, "systemd/roadmd@.service"))
	for _, m := range regexp.MustCompile(`(?m)^Environment=(\w+)=(.*)`).FindAllStringSubmatch(unit, -1) {
		t.Setenv(m[1], m[2])
	}
	cfg, err := agent.LoadConfig(write(t, "ons2.yaml", read(t, "../examples/agent/roadmd.yaml")+"state_dir: state\n"))
	if err != nil {
		t.Fatal(err)
	}
	if dir, ok := strings.CutPrefix(cfg.StateDir, "/var/lib/"); !ok || !strings.Contains(unit, "\nStateDirectory="+dir+"\n") {
		t.Errorf("state goes to %s, which is not the unit's StateDirectory", cfg.StateDir)
	}
}
