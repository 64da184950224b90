package tl1

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/internal/outside"
)

// The expected counts come from searching each file for the marks of a message,
// which shares nothing with the reader.
func TestCaptures(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(outside.Corpus(t, "captures", "tl1"), "*.txt"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no captures: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			data, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			count := func(pattern string) int { return len(regexp.MustCompile("(?m)"+pattern).FindAll(data, -1)) }
			want := map[string]int{
				"response":   count(`^M  `) - count(`^>\r?$`),
				"autonomous": count(`^(A |\*[ *C]) \S+ REPT`),
				"ack":        count(`^<?IP \d`),
				"rows":       count(`^ *".*"\r?$`),
				"denied":     count(`^M  \w+ DENY`),
			}
			if count(`^;`) == 0 {
				want["rows"] = 0 // Rows with no frame are no message.
			}
			got := map[string]int{"response": 0, "autonomous": 0, "ack": 0, "rows": 0, "denied": 0}
			for _, m := range readSound(t, string(data)) {
				got[string(m.Kind)]++
				got["rows"] += len(m.Rows)
				if m.ErrorCode != "" && len(m.Comments) == 1 {
					got["denied"]++
				}
				if m.Kind != Ack && (m.SID == "" || m.Time == "") {
					t.Errorf("no header in %v", m)
				}
				for _, row := range m.Rows {
					if !strings.Contains(string(data), `"`+strings.ReplaceAll(row, `"`, `\"`)+`"`) {
						t.Errorf("row %q is not in the file", row)
					}
				}
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}
