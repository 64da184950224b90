package lab_test

import (
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/lab"
)

func TestEachFormatLightsAPath(t *testing.T) {
	for _, c := range []struct {
		file, from, to string
		published      bool
	}{
		{"gnpy/meshTopologyExampleV2.json", "Brest_KLA", "Vannes_KBE", true},
		{"topology-zoo/Heanet.gml", "Galway", "TDC (Trinity College Dublin)", true},
		{"topology-zoo/Heanet.graphml", "CityWest", "Kilcarbery", true},
		{"edge-lists/cost239-26.csv", "1", "11", true},
		{"sndlib.txt", "Zürich", "Genève", false},
		{"sndlib.xml", "Genève", "Zürich", false},
	} {
		t.Run(c.file, func(t *testing.T) {
			path := "../internal/topology/testdata/" + c.file
			if c.published {
				path = outside.Corpus(t, "topologies", c.file)
			}
			n := start(t, lab.Config{Topology: path})
			n.remove(n.add(c.from, c.to))
			if left := n.circuits(); left != 0 {
				t.Errorf("%d cross-connects are left", left)
			}
		})
	}
}
