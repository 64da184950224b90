// Package e2e tests the programs as their users run them: as separate processes,
// over real sockets, and against other people's tools. It holds only tests.
package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
)

// binDir holds the programs, built once for all tests.
var binDir string

func TestMain(m *testing.M) {
	status, err := buildAndRun(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(status)
}

func buildAndRun(m *testing.M) (status int, err error) {
	if binDir, err = os.MkdirTemp("", "roadmd-e2e"); err != nil {
		return 1, err
	}
	defer func() { _ = os.RemoveAll(binDir) }()

	// Under -race the programs are checked too, and reuse what the tests compiled.
	args := []string{"build", "-o", binDir}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		args = append(args, "-race")
	}
	if out, err := exec.Command("go", append(args, "../cmd/...")...).CombinedOutput(); err != nil {
		return 1, fmt.Errorf("building the programs: %w\n%s", err, out)
	}
	return m.Run(), nil
}

// program returns the path of one of the project's programs.
func program(name string) string {
	watchSources()
	return filepath.Join(binDir, name)
}

// watchSources keeps go test from reusing a result after the programs have
// changed. Its cache sees no import of them, but does see folders that a test lists.
var watchSources = sync.OnceFunc(func() {
	_ = filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != ".." && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return nil
	})
})
