package topology

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/optical"
)

var samples = []string{"flexible.yaml", "gnpy.json", "sndlib.txt", "sndlib.xml", "swiss.gml", "swiss.graphml"}

func sample(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// outcome gives the links and notes of a file, or its error.
func outcome(path string) string {
	topo, err := Load(path)
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, l := range topo.Links {
		parts = append(parts, fmt.Sprint(topo.LinkName(l), " ", l.Km))
	}
	return strings.Join(append(parts, topo.Notes...), "; ")
}

func TestFormatsAreKnownByContent(t *testing.T) {
	const swiss = "Zürich-Bern 95.3; Bern-Genève 130.3; Bern-Genève 130.3"
	for _, name := range samples {
		want := swiss
		if name == "gnpy.json" {
			want = "Bern-Zürich 95.5"
		}
		if got := outcome(write(t, "net.csv", sample(t, name))); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	latin1 := strings.NewReplacer("UTF-8", "ISO-8859-1", "ü", "\xfc", "è", "\xe8").Replace(sample(t, "sndlib.xml"))
	if got := outcome(write(t, "net", latin1)); got != swiss {
		t.Errorf("Latin-1: got %s", got)
	}
}

func TestFlexibleGrid(t *testing.T) {
	topo := must(t, "testdata/flexible.yaml")
	plan, err := topo.Channels.Resolve(nil)
	if err != nil || !topo.Flexible || plan.Width() != optical.SlotStep || plan.Len() != 384 {
		t.Errorf("flexible is %v, with plan %v, %v", topo.Flexible, plan, err)
	}
	if got := topo.Links[0].Reserved; !slices.Equal(got, []int{1, 2, 3, 7}) {
		t.Errorf("reserved: %v", got)
	}
}

func TestEditedSamples(t *testing.T) {
	deep := func(s string) string { return strings.Repeat(s, maxDepth+1) }
	for _, c := range []struct{ file, old, new, want string }{
		{"flexible.yaml", "flexible", "flex", "neither fixed nor flexible"},
		{"flexible.yaml", "nodes:", "channels: cisco-32\nnodes:", "needs slots"},
		{"flexible.yaml", "1-3", "3-1", ":8: links[0].reserved: 3-1 must run upwards"},
		{"flexible.yaml", "1-3", "385", "channels 1 to 384"},
		{"flexible.yaml", "1-3", "1550.12", "not a channel number"},
		{"flexible.yaml", ", lon: 8.54", "", "both latitude and longitude"},
		{"flexible.yaml", "47.38", "147", "not within ±90"},
		{"flexible.yaml", "lat: 47.38, lon: 8.54", "x: 1, y: 2", "Zürich has no latitude"},
		{"swiss.gml", `"Genève"`, `"bern"`, "Bern (1)-bern (2) 130.3"},
		{"swiss.gml", "Longitude 6.14 Latitude 46.20", "", "Bern-Genève 1; Genève has no coordinates"},
		{"swiss.gml", "Longitude 8.54 Latitude 47.38", "Longitude -172.55 Latitude -46.95", "Zürich-Bern 20015.1"},
		{"swiss.gml", "itude", "x", "Zürich has no latitude"},
		{"swiss.gml", "target 1", "target 1 km 7", "Zürich-Bern 7;"},
		{"swiss.gml", "target 1", "target 0", "Zürich to itself is left out"},
		{"swiss.gml", "target 1", "target 9", `no node has the id "9"`},
		{"swiss.gml", "graph [", "graph [ directed 1", "each taken as a link: 3"},
		{"swiss.gml", "id 2", "id 1", "an id of its own"},
		{"swiss.gml", "8.54", "8,54", `line 3: Longitude "8,54" is not a number`},
		{"swiss.gml", "\n]", "", "line 2: the [ of graph is not closed"},
		{"swiss.gml", `ève"`, "", "line 5: a quote is not closed"},
		{"swiss.gml", "id 0", deep("a [ "), "deeper than"},
		{"swiss.graphml", "</graphml>", "", "unexpected EOF"},
		{"swiss.graphml", "</graph>", "<hyperedge/></graph>", "hyperedge"},
		{"swiss.graphml", "</node>", "<graph/></node>", "ungroup"},
		{"swiss.graphml", "</graph>", deep("<a>"), "deeper than"},
		{"swiss.graphml", "graphml", "svg", "neither GraphML nor"},
		{"sndlib.xml", "geographical", "pixel", "pixels"},
		{"sndlib.xml", `id="Zürich"`, "id=\"Zu\u0308rich\"", "Zürich-Bern 95.3"},
		{"sndlib.txt", "( Zürich Bern )", "( Zu\u0308rich Bern )", "Zürich-Bern 95.3"},
		{"sndlib.txt", "47.38", "470", "pixels"},
		{"sndlib.txt", "( Zürich Bern )", "( Zürich )", "line 12: expected a link"},
		{"sndlib.txt", "  )\n)", "", "cut short"},
		{"sndlib.txt", "P1", deep("("), "deeper than"},
		{"gnpy.json", `"m"`, `"mi"`, "neither km nor m"},
		{"gnpy.json", "15500", `"15500"`, "line 7: elements.params.length cannot be a JSON string"},
		{"gnpy.json", `{"elements"`, "// Swiss\n{\"elements\"", "line 1: JSON has no comments"},
		{"gnpy.json", "null", "/* none */ null", "line 4: JSON has no comments"},
		{"gnpy.json", "15500", "-1", "negative"},
		{"gnpy.json", `"Edfa"`, `"fibre"`, `type "fibre"`},
		{"gnpy.json", `"to_node": "east"`, `"to_node": "trx"`, "has none back"},
		{"gnpy.json", `"to_node": "west 2"`, `"to_node": "west 1"`, "branches or loops"},
		{"gnpy.json", `"to_node": "amp"`, `"to_node": "x"`, `no element has the uid "x"`},
		{"gnpy.json", "null", deep("["), "deeper than"},
	} {
		if got := outcome(write(t, "net", strings.ReplaceAll(sample(t, c.file), c.old, c.new))); !strings.Contains(got, c.want) {
			t.Errorf("%s with %.40q: got %s, want %s", c.file, c.new, got, c.want)
		}
	}
}

func TestCorpus(t *testing.T) {
	want := map[string]string{
		"edfa_example_network": "has no ROADM", "fused_roadm_example_network": "2 nodes, 1 links, 90 km",
		"meshTopologyExampleV2": "5 nodes, 6 links, 590 km",
		"Abilene":               "11 nodes, 14 links", "Nsfnet": "13 nodes, 15 links", "Heanet": "7 nodes, 13 links",
		"nsfnet-21": "14 nodes, 21 links", "nsfnet-22": "14 nodes, 22 links",
		"cost239-26": "11 nodes, 26 links, 15045 km", "cost239-26-doubled": "11 nodes, 26 links, 30090 km",
	}
	paths, err := filepath.Glob(filepath.Join(outside.Corpus(t, "topologies"), "*", "[^L]*"))
	if err != nil || len(paths) != 13 {
		t.Fatalf("found %v, %v", paths, err)
	}
	for _, path := range paths {
		topo, err := Load(path)
		got, km := fmt.Sprint(err), 0.0
		if err == nil {
			for _, l := range topo.Links {
				km += l.Km
			}
			got = fmt.Sprintf("%d nodes, %d links, %.0f km", len(topo.Nodes), len(topo.Links), km)
		}
		if want, ok := want[strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))]; !ok || !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
		if stem, ok := strings.CutSuffix(path, ".gml"); ok {
			if diff := cmp.Diff(topo, must(t, stem+".graphml")); diff != "" {
				t.Errorf("%s (-GML +GraphML):\n%s", stem, diff)
			}
		}
	}
}

func TestDamagedSamplesAreRefusedOrSound(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, name := range samples {
		whole := sample(t, name)
		for range 150 {
			text := []byte(whole)
			text[rng.IntN(len(text))] = text[rng.IntN(len(text))]
			checkSound(t, text)
			checkSound(t, text[:rng.IntN(len(text))])
		}
	}
}
