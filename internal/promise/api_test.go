package promise

import (
	"flag"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

const apiFile = "api.txt"

var update = flag.Bool("update", false, "add new names to "+apiFile+"; it never removes one")

func TestExportedNamesAreKept(t *testing.T) {
	now, leaks := describe(publicPackages(t))
	for _, leak := range leaks {
		t.Errorf("users cannot name an internal type, but here is one:\n\t%s", leak)
	}
	text, err := os.ReadFile(apiFile)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range without(promised, now) {
		t.Errorf("this was promised, and is gone or has changed; put it back:\n\t%s", line)
	}
	added := without(now, promised)
	if *update && !t.Failed() {
		if err := os.WriteFile(apiFile, []byte(strings.Join(now, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if len(added) > 0 {
		t.Errorf("these are new; unexport them, or promise them with go test ./internal/promise -update:\n\t%s", strings.Join(added, "\n\t"))
	}
}

func without(lines, others []string) []string {
	return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
}

// publicPackages returns those that another module can import, as the compiler
// sees them.
func publicPackages(t *testing.T) (public []*types.Package) {
	t.Helper()
	var paths []string
	for _, p := range list(t, nil, module+"...") {
		if strings.HasPrefix(p.ImportPath, module) && !isInternal(p.ImportPath) && p.Name != "main" && len(p.GoFiles) > 0 {
			paths = append(paths, p.ImportPath)
		}
	}
	exports := map[string]string{}
	for _, p := range list(t, nil, append([]string{"-export"}, paths...)...) {
		exports[p.ImportPath] = p.Export
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for _, path := range paths {
		p, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		public = append(public, p)
	}
	return public
}
