package topology

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/optical"
)

func must(t *testing.T, nameOrPath string) *Topology {
	t.Helper()
	topo, err := Load(nameOrPath)
	if err != nil {
		t.Fatal(err)
	}
	return topo
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestBuiltins(t *testing.T) {
	want := map[string]string{
		"testbed":   "3 nodes, 3 links, 0.03 km",
		"nsfnet":    "14 nodes, 21 links, 22700.00 km",
		"nsfnet-22": "14 nodes, 22 links, 21300.00 km",
		"cost239":   "11 nodes, 26 links, 15045.00 km",
		"mesh-9":    "9 nodes, 11 links, 1100.00 km",
		"mesh-14":   "14 nodes, 23 links, 2300.00 km",
		"five-node": "5 nodes, 6 links, 600.00 km",
	}
	for _, name := range Builtins() {
		topo, km := must(t, name), 0.0
		for _, l := range topo.Links {
			km += l.Km
		}
		if got := fmt.Sprintf("%d nodes, %d links, %.2f km", len(topo.Nodes), len(topo.Links), km); got != want[topo.Name] {
			t.Errorf("%s has %s, want %s", name, got, want[name])
		}
	}
}

func TestBuiltinsMatchPublishedLists(t *testing.T) {
	for name, file := range map[string]string{"nsfnet": "nsfnet-21.csv", "nsfnet-22": "nsfnet-22.csv", "cost239": "cost239-26.csv"} {
		published := must(t, outside.Corpus(t, "topologies", "edge-lists", file))
		if diff := cmp.Diff(published.Links, must(t, name).Links); diff != "" {
			t.Errorf("%s (-published +ours):\n%s", name, diff)
		}
	}
}

func TestDefaults(t *testing.T) {
	topo := must(t, write(t, "net.csv", "10,2,5\n2,1,6\n10,2,7\n"))
	var nodes []string
	for _, n := range topo.Nodes {
		nodes = append(nodes, fmt.Sprintf("%s %d %d-%d", n.Name, uint64(n.DatapathID), n.AddDrop[0].Number, n.AddDrop[len(n.AddDrop)-1].Number))
	}
	if diff := cmp.Diff([]string{"1 1 101-132", "2 2 101-196", "10 3 101-164"}, nodes); diff != "" {
		t.Error(diff)
	}
	links := []Link{{End{2, 1}, End{1, 1}, 5, nil}, {End{1, 2}, End{0, 1}, 6, nil}, {End{2, 2}, End{1, 3}, 7, nil}}
	if diff := cmp.Diff(links, topo.Links); diff != "" {
		t.Error(diff)
	}
	if topo.Channels.Name != "cisco-32" {
		t.Errorf("the plan is %+v", topo.Channels)
	}
}

func TestYAML(t *testing.T) {
	got := must(t, write(t, "net.yaml", `
version: 1
channels: {first: 191.35THz, spacing: 50GHz, count: 96}
nodes:
  - name: West
    datapath_id: "00000000000000aa"
    add_drop: [{number: 2, name: lab, wavelength: 192.6THz, reaches: [3]}]
  - {name: East, add_drop: []}
links:
  - {a: west, b: East, km: 12.5}
  - {a: West, a_port: 1, b: East, b_port: 7, km: 80}
`))
	want := &Topology{
		Name:     "net",
		Channels: optical.PlanSpec{First: 191350 * optical.GHz, Spacing: 50 * optical.GHz, Count: 96},
		Nodes: []Node{
			{Name: "West", DatapathID: 0xaa, AddDrop: []AddDrop{{2, "lab", 192600 * optical.GHz, []uint32{3}}}},
			{Name: "East", DatapathID: 2, AddDrop: []AddDrop{}},
		},
		Links: []Link{{End{0, 3}, End{1, 1}, 12.5, nil}, {End{0, 1}, End{1, 7}, 80, nil}},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if i, ok := got.Find(" EAST"); i != 1 || !ok {
		t.Errorf("Find = %d, %v", i, ok)
	}
}

func TestCSVAsPeopleSaveIt(t *testing.T) {
	want := must(t, write(t, "net.csv", "Zürich,Bern,95.5\nBern,Genève,1290\n"))
	for _, text := range []string{
		"\ufeffa,b,km\r\nZürich,Bern,95.5\r\n\r\n,,\r\nBern,Genève,1290",
		"sep=;\nSwiss links;;\nFrom;To;Length (km)\nZürich;Bern;95,5\nBern;Genève;1290\n",
		"km\tnote\ta\tb\n95.5 km\told, leased\tZürich\tBern\n1290\t\tBern\tGenève\n",
		"# links\nZu\u0308rich , \"Bern\", 95.5,\nBern\u00a0,Genève,1.29E+03\n",
	} {
		if diff := cmp.Diff(want, must(t, write(t, "net.csv", text))); diff != "" {
			t.Errorf("%q:\n%s", text, diff)
		}
	}
}

func TestMistakes(t *testing.T) {
	const two = "version: 1\nlinks: [{a: A, b: B, km: 1}]\nnodes:\n- {name: B}\n"
	for _, c := range []struct{ file, text, want string }{
		{"n.csv", "a,b,km\n", "no nodes and no links"},
		{"n.csv", "a,b,miles\nA,B,3", `n.csv:1: "miles" is not a length`},
		{"n.csv", "A,B,3\nB,C,1,100", "n.csv:2: expected 3 columns"},
		{"n.csv", "A,B\nB,C,1", "n.csv:1: expected 3 columns"},
		{"n.csv", "A;B;1.100", "could be thousands or decimals"},
		{"n.csv", `A,B,"1,100"`, "could be thousands or decimals"},
		{"n.csv", "A,B,1\n\nB,C,0", "n.csv:3: link B-C needs a length"},
		{"n.csv", "A,A,1", "joins A to itself"},
		{"n.csv", "A,B,1\nb,C,1", `n.csv:2: node "b" was spelled "B"`},
		{"n.csv", "1,2,1\n02,3,1", `node "02" was spelled "2"`},
		{"n.csv", "A,B\u200b,1", "invisible"},
		{"n.csv", "A,B,1\nB,A,1", "both directions"},
		{"n.csv", strings.Repeat("A,B,1\n", 65), "n.csv:65: A would need line port 65"},
		{"n.csv", strings.Repeat("\n", MaxSize+1), "larger than the limit"},
		{"n.yaml", "links: [{a: A, b: B, km: 1}]", `"version: 1"`},
		{"n.yaml", "version: 1\nlinks: [{a: A, b: B, km: NaN}]", "links[0]"},
		{"n.yaml", two, `n.yaml:2: links[0]: node "A" is not listed`},
		{"n.yaml", two + "- {name: b}", "n.yaml:5: nodes[1]: there is already"},
		{"n.yaml", two + "- {name: A, datapath_id: 1}", "B and A both have datapath id"},
		{"n.yaml", two + "- {name: A, add_drop: [{number: 5, reaches: [2]}]}", "reaches names line port 2"},
		{"n.yaml", two + "- {name: A, add_drop: [{number: 5, reaches: []}]}", "reaches is empty"},
		{"n.yaml", two + "- {name: A, add_drop: [{number: 5}, {number: 5}]}", "already has a port 5"},
		{"n.yaml", two + "- {name: A, add_drop: [{name: x}]}", "needs a number"},
		{"n", "version: 1\nlinks: [{a: A, a_port: 1, b: B, km: 1}, {a: A, a_port: 1, b: C, km: 1}]", "already has a link"},
	} {
		if _, err := Load(write(t, c.file, c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80q: got %v, want %q", c.text, err, c.want)
		}
	}
	if _, err := Load("nfsnet"); err == nil || !strings.Contains(err.Error(), "nsfnet-22, testbed") {
		t.Errorf("a mistyped name gives %v", err)
	}
}

// checkSound fails if text is accepted but breaks a promise of Topology.
func checkSound(t *testing.T, text []byte) {
	topo, err := parse("net", text)
	if err != nil {
		return
	}
	used := map[End]bool{}
	use := func(e End) {
		if used[e] || e.Port < 1 || e.Port > maxPort {
			t.Fatalf("port %+v is repeated or out of range in %q", e, text)
		}
		used[e] = true
	}
	for i, n := range topo.Nodes {
		if found, _ := topo.Find(n.Name); found != i {
			t.Fatalf("node %q is ambiguous in %q", n.Name, text)
		}
		for _, p := range n.AddDrop {
			use(End{i, p.Number})
		}
	}
	for _, l := range topo.Links {
		use(l.A)
		use(l.B)
		if l.A.Node == l.B.Node || math.IsNaN(l.Km) || l.Km < minKm || l.Km > maxKm {
			t.Fatalf("link %+v in %q", l, text)
		}
	}
}

func TestDamagedFilesAreRefusedOrSound(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, name := range Builtins() {
		for range 200 {
			text, _ := builtinFS.ReadFile(builtinFiles[name])
			for range 2 {
				text[rng.IntN(len(text))] = text[rng.IntN(len(text))]
			}
			checkSound(t, text)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, file := range builtinFiles {
		text, _ := builtinFS.ReadFile(file)
		f.Add(text)
	}
	for _, name := range samples {
		f.Add([]byte(sample(f, name)))
	}
	f.Add([]byte(westFile))
	f.Fuzz(checkSound)
}
