package outside

import (
	"encoding/hex"
	"os"
	"regexp"
	"testing"
)

// A Vector is an OpenFlow message that another implementation sent or accepted.
type Vector struct {
	Origin string // Such as onos-sent.
	Bytes  []byte
}

// Vectors returns the corpus's OpenFlow messages by name.
func Vectors(t testing.TB) map[string]Vector {
	t.Helper()
	text, err := os.ReadFile(Corpus(t, "captures", "openflow-vectors.txt"))
	if err != nil {
		t.Fatal(err)
	}
	vectors := map[string]Vector{}
	for _, m := range regexp.MustCompile(`(?m)^# (\w+) \[([\w-]+)\].*\n((?:[0-9a-f]{2})+)$`).FindAllStringSubmatch(string(text), -1) {
		b, _ := hex.DecodeString(m[3]) // The pattern admits only that.
		vectors[m[1]] = Vector{m[2], b}
	}
	if len(vectors) < 40 {
		t.Fatalf("found only %d vectors", len(vectors))
	}
	return vectors
}
