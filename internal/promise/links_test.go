package promise

import (
	"regexp"
	"testing"
)

// The linter sees one import at a time, so it would miss a way round through a
// package that both sides use.
func TestRoadmdLinksNothingOfTheControllerOrLab(t *testing.T) {
	barred := regexp.MustCompile("^" + regexp.QuoteMeta(module) + "(controller|lab|internal/(pce|pcep|topology))(/|$)")
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, p := range list(t, []string{"GOOS=" + system}, module+"cmd/roadmd") {
			for _, path := range p.Imports {
				if barred.MatchString(path) && !barred.MatchString(p.ImportPath) {
					t.Errorf("on %s, roadmd links %s, because %s imports it", system, path, p.ImportPath)
				}
			}
		}
	}
}
