package outside

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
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

// Dissect has tshark read each message as a TCP segment on that port, and returns
// a line for each: the values of the fields, then any verdict of malformed.
func Dissect[M ~[]byte](t testing.TB, port int, messages []M, fields ...string) []string {
	t.Helper()
	pipe := func(stdin []byte, program string, args ...string) []byte {
		var stderr bytes.Buffer
		cmd := exec.CommandContext(t.Context(), program, args...)
		cmd.Stdin, cmd.Stderr = bytes.NewReader(stdin), &stderr
		out, err := cmd.Output()
		if err != nil {
			t.Fatalf("%s: %v\n%s", program, err, &stderr)
		}
		return out
	}
	var dump []byte
	for _, m := range messages {
		dump = fmt.Appendf(dump, "000000 % x\n", []byte(m))
	}
	capture := pipe(dump, Program(t, "text2pcap", "wireshark-common"), "-q", "-T", fmt.Sprintf("%d,%d", port, port), "-", "-")
	args := []string{"-r", "-", "-T", "fields"}
	for _, f := range append(fields, "_ws.malformed") {
		args = append(args, "-e", f)
	}
	out := pipe(capture, Program(t, "tshark", "tshark"), args...)
	lines := strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
	if len(lines) != len(messages) {
		t.Fatalf("tshark printed %d packets, want %d:\n%s", len(lines), len(messages), out)
	}
	return lines
}
