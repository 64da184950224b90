package tl1

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestSplitRow(t *testing.T) {
	for row, want := range map[string][][]Field{
		``:                      {{{}}},
		`A&B,C::2WAY,`:          {{{"", "A&B"}, {"", "C"}}, {{}}, {{"", "2WAY"}, {}}},
		`rev=,Vid= V1 ,X=a=b`:   {{{"REV", ""}, {"VID", "V1"}, {"X", "a=b"}}},
		`ID="a:b,c":"d=e, f"`:   {{{"ID", "a:b,c"}}, {{"", "d=e, f"}}},
		`L="a,b"&"c:d",E=""`:    {{{"L", "a,b&c:d"}, {"E", ""}}},
		`ID="19" rack":IS`:      {{{"ID", `19" rack`}}, {{"", "IS"}}},
		`19" rack:IS`:           {{{"", `19" rack`}}, {{"", "IS"}}},
		`TIME=03:42:12,D=1:a b`: {{{"TIME", "03:42:12"}, {"D", "1"}}, {{"", "a b"}}},
		`TIME=03:42:12:text`:    {{{"TIME", "03:42:12"}}, {{"", "text"}}},
		`N=10:20:300`:           {{{"N", "10"}}, {{"", "20"}}, {{"", "300"}}},
		`10:20:30`:              {{{"", "10"}}, {{"", "20"}}, {{"", "30"}}},
	} {
		if diff := cmp.Diff(want, SplitRow(row)); diff != "" {
			t.Errorf("%s:\n%s", row, diff)
		}
	}
}

func TestSplitRowProperty(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		want := make([][]Field, 1+rng.IntN(4))
		var blocks []string
		for i := range want {
			var fields []string
			for range 1 + rng.IntN(4) {
				f := Field{Value: strings.TrimSpace(randomText(rng, "a1 :,=&;"))}
				text := `"` + f.Value + `"`
				if rng.IntN(2) == 0 {
					f.Key, text = "KEY", "key="+text
				}
				want[i], fields = append(want[i], f), append(fields, text)
			}
			blocks = append(blocks, strings.Join(fields, ","))
		}
		row := strings.Join(blocks, ":")
		if diff := cmp.Diff(want, SplitRow(row)); diff != "" {
			t.Fatalf("%s:\n%s", row, diff)
		}
	}
}

// Every separator either separates or is kept in a value.
func FuzzSplitRow(f *testing.F) {
	f.Add(`A,B:ID="a:b"&c,TIME=01:02:03:x`)
	f.Fuzz(func(t *testing.T, row string) {
		separators := func(s string) int { return strings.Count(s, ":") + strings.Count(s, ",") }
		got := -1
		for _, fields := range SplitRow(row) {
			for _, field := range fields {
				got += 1 + separators(field.Value)
			}
		}
		if got != separators(row) {
			t.Errorf("%q has %d separators, but %q accounts for %d", row, separators(row), SplitRow(row), got)
		}
	})
}
