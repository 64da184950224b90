package chart

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/lab/sim"
)

func TestSave(t *testing.T) {
	row := func(plane string, load int, mean, ci float64) sim.Result {
		return sim.Result{
			Params:    []sim.Param{{Name: "k", Value: 3}, {Name: "plane", Value: plane}, {Name: "load", Value: load}},
			Estimates: []sim.Estimate{{Name: "loss", Mean: mean, CI95: ci}},
		}
	}
	c := Chart{X: Axis{Name: "load"}, Panels: []Axis{{Name: "loss"}, {Name: "loss", Log: true}}}
	for _, tt := range []struct {
		file, want string
		results    sim.Results
	}{
		{"lines.svg", ">plane b<", sim.Results{row("a", 1, 0, 0), row("a", 2, 0.1, 0.3), row("b", 1, 0.2, 0.1)}},
		{"one-run.PNG", "\x89PNG", sim.Results{row("a", 1, 0.1, math.NaN())}},
		{"zeros.svg", "</svg>", sim.Results{row("a", 1, 0, 0)}},
		{"no-value.svg", "</svg>", sim.Results{row("a", 1, math.NaN(), math.NaN())}},
	} {
		path := filepath.Join(t.TempDir(), tt.file)
		if err := c.Save(path, tt.results); err != nil {
			t.Fatalf("%s: %v", tt.file, err)
		}
		if image, err := os.ReadFile(path); err != nil || !strings.Contains(string(image), tt.want) {
			t.Errorf("%s lacks %q (%v)", tt.file, tt.want, err)
		}
	}
}

func TestCheckPath(t *testing.T) {
	for path, ok := range map[string]bool{"a.svg": true, "a.PNG": true, "a.pdf": false, "missing/a.svg": false} {
		if err := CheckPath(path); (err == nil) != ok {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
