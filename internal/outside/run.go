package outside

import (
	"bytes"
	"fmt"
	"os/exec"
	"strings"
	"testing"
)

// Run returns what a program prints for that input. Its failure ends the test.
func Run(t testing.TB, stdin []byte, program string, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &stderr)
	}
	return out
}

// Dissect has tshark read each message as a TCP segment on that port, and returns
// a line for each: the values of the fields, then any verdict of malformed.
func Dissect[M ~[]byte](t testing.TB, port int, messages []M, fields ...string) []string {
	t.Helper()
	var dump []byte
	for _, m := range messages {
		dump = fmt.Appendf(dump, "000000 % x\n", []byte(m))
	}
	capture := Run(t, dump, Program(t, "text2pcap", "wireshark-common"), "-q", "-T", fmt.Sprintf("%d,%d", port, port), "-", "-")
	args := []string{"-r", "-", "-T", "fields"}
	for _, f := range append(fields, "_ws.malformed") {
		args = append(args, "-e", f)
	}
	out := Run(t, capture, Program(t, "tshark", "tshark"), args...)
	lines := strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
	if len(lines) != len(messages) {
		t.Fatalf("tshark printed %d packets, want %d:\n%s", len(lines), len(messages), out)
	}
	return lines
}
