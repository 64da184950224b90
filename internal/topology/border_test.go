package topology

import (
	"fmt"
	"strings"
	"testing"
)

const (
	westFile = "version: 1\nlinks: [{a: W1, b: W2, km: 9}]\nborders:\n- {name: x, peer: east, node: w2, km: 50}\n- {name: y, peer: far, node: W2, port: 1, km: 5}\n"
	eastFile = "version: 1\nnodes: [{name: E1}]\nborders: [{name: X, peer: West, node: E1, km: 50}]\n"
)

func mergeFiles(t *testing.T, westText, eastText string) (*Topology, error) {
	west, err := Load(write(t, "west.yaml", westText))
	if err != nil {
		return nil, err
	}
	return Merge([]Domain{{"west", west}, {"east", must(t, write(t, "east.yaml", eastText))}})
}

func TestMerge(t *testing.T) {
	whole, err := mergeFiles(t, westFile, eastFile)
	if err != nil {
		t.Fatal(err)
	}
	const want = "[{{0 1} {1 2} 9 []} {{1 3} {2 1} 50 []}] [{y far {1 1} 5 []}] [2 3 1]"
	if got := fmt.Sprint(whole.Links, whole.Borders, whole.LinePorts(1)); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestBadBorders(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"name: x", "name: a b", "borders[0]: name is"},
		{"name: y", "name: X", "already a border link"},
		{"peer: far, ", "", "borders[1]: peer is"},
		{"node: w2", "node: W9", `no node "W9"`},
		{", km: 5}", "}", "give km"},
		{"node: w2", "node: w2, port: 1", "borders[1]: line port 1 of W2 already has a link"},
		{"node: w2", "node: w2, reserved: [0]", "borders[0].reserved"},
		{"name: x", "name: z", "east, has no border link of that name"},
		{"peer: far", "peer: west", "west itself"},
		{"peer: east", "peer: north", "west says that it leads to north"},
		{"km: 50", "km: 51", "51 km long here, and 50 km in east"},
		{"a: W1", "a: e1", "both have a node"},
		{"links:", "grid: flexible\nlinks:", "differ in grid or channels"},
	} {
		_, err := mergeFiles(t, strings.Replace(westFile, c.from, c.to, 1), eastFile)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %q: got %v, want %s", c.to, err, c.want)
		}
	}
}
