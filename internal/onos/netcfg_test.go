package onos

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestParseLinkReadsWhatIsWritten(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	names := []string{"A", "New York", "site:7", "Zürich", "12"}
	end := func() End { return End{names[r.IntN(len(names))], r.Uint32N(1e9)} }
	for range 500 {
		a, b := end(), end()
		text := fmt.Sprintf([]string{"%s=%s", " %s = %s "}[r.IntN(2)], a, b)
		if x, y, err := ParseLink(text); x != a || y != b || err != nil {
			t.Fatalf("%q gave %v, %v, %v", text, x, y, err)
		}
	}
}

func FuzzParseLink(f *testing.F) {
	f.Add("A:1=B:2")
	f.Add(" :1=a:b: 02")
	f.Fuzz(func(t *testing.T, text string) {
		a, b, err := ParseLink(text)
		if err != nil {
			return
		}
		if x, y, err := ParseLink(a.String() + "=" + b.String()); x != a || y != b || err != nil {
			t.Fatalf("%q gave %v=%v, and then %v=%v, %v", text, a, b, x, y, err)
		}
	})
}
