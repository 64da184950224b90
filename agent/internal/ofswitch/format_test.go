package ofswitch

import (
	"os"
	"path/filepath"
	"testing"
)

// The file was left by a crash of an agent without labels. It had pairs on channels 5
// and 6, had begun to delete the flow from 1006, and had yet to remove what a failed
// change left on channel 1. It must never be written again.
func TestFormat1KeepsPairsAndWhatIsOwed(t *testing.T) {
	withRig(t, Mapping, func(r *rig) {
		r.stop()
		file, err := os.ReadFile("testdata/format-1-pairs.db")
		r.must(err)
		r.must(os.WriteFile(filepath.Join(r.stateDir, "roadmd.db"), file, 0o600))
		for _, channel := range []int{1, 5} {
			x := r.eastOn(channel)
			x.TwoWay = true
			r.must(r.device.Connect(x, ""))
		}

		c := r.restart()
		r.expect(c, "1005>2005", "2005>1005", "2006>1006")
		var cookies [3]uint64
		for i, f := range c.Flows() {
			cookies[i] = f.Cookie
		}
		r.same("cookies", cookies, [3]uint64{1, 2, 4})
	}, ciena)
}
