package dialect

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"
)

var vendorWord = regexp.MustCompile(`(?i:cisco|ochnc|linewl|cktid|15454|cmdmde|opwr|mstp|infinera|flexils|ocrs|passbandlist|freqslot|ciena|nortel|glimmerglass|optmon|portid|crs-och|crs-fiber)|\b(ONS|NCS|P?CHAN-|LOS-P|[12]WAY)`)

func TestTheAgentKnowsNoVendor(t *testing.T) {
	tree := os.DirFS("../..")
	for _, root := range []string{"agent", "cmd/roadmd", "optical", "portemu", "tl1"} {
		err := fs.WalkDir(tree, root, func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			text, err := fs.ReadFile(tree, path)
			for i, line := range strings.Split(string(text), "\n") {
				if word := vendorWord.FindString(line); word != "" {
					t.Errorf("%s:%d: %s belongs in a dialect file", path, i+1, word)
				}
			}
			return err
		})
		if err != nil {
			t.Error(err)
		}
	}
}
