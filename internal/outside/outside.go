// Package outside finds what tests need from outside the project: other
// people's programs, and the corpus of captures. What is missing skips the test,
// or fails it when ROADMD_REQUIRE_PEERS=1. Only tests import it.
package outside

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Program returns the path of a program that the named Debian package installs.
func Program(t testing.TB, name, debianPackage string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Missing(t, "%s not found: install the Debian package %s", name, debianPackage)
	return ""
}

// Corpus returns the path of a file or folder under ROADMD_CORPUS.
func Corpus(t testing.TB, elem ...string) string {
	t.Helper()
	root := os.Getenv("ROADMD_CORPUS")
	if root == "" {
		Missing(t, "set ROADMD_CORPUS to the folder that holds %s", filepath.Join(elem...))
	}
	path := filepath.Join(root, filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "ROADMD_CORPUS is incomplete: %v", err)
	}
	return path
}

// Missing ends a test that lacks something, saying what.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("ROADMD_REQUIRE_PEERS") == "1" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}
