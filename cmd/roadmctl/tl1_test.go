package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/roadmd/roadmd/internal/cli"
)

func TestTL1Parse(t *testing.T) {
	const (
		header = "   NE7 31-02-03 04:05:06\r\n"
		log    = header + "M  5 DENY\r\n   IIAC\r\n   /* <no> */\r\n;IP 6\r\n<\r\n" + header + "*C 1.1 REPT ALM OTS\r\n   \"A:\\\"b\\\"\"\r\n;"
		parsed = `{"kind":"response","sid":"NE7","time":"31-02-03 04:05:06","ctag":"5","code":"DENY","error_code":"IIAC","rows":[],"comments":["<no>"]}
{"kind":"ack","ctag":"6","code":"IP","rows":[]}
{"kind":"autonomous","sid":"NE7","time":"31-02-03 04:05:06","ctag":"","atag":"1.1","code":"*C","verb":"REPT ALM OTS","rows":["A:\"b\""]}
`
	)
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, bom).NewEncoder().String(log)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	file := filepath.Join(t.TempDir(), "session.log")
	if err := os.WriteFile(file, []byte(log), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, tt := range []struct {
		name           string
		args           []string
		stdin          string
		status         int
		stdout, stderr string
	}{
		{"file", []string{file}, "", 0, parsed, ""},
		{"standard input", []string{"-", "--format", "json"}, log, 0, parsed, ""},
		{"text", []string{"-", "--format", "text"}, header + "M  5 COMPLD\n;", 0, "M 5 COMPLD\n", ""},
		{"BOM", []string{"-"}, "\uFEFF" + log, 0, parsed, ""},
		{"BOM and Latin-1", []string{"-"}, "\uFEFF\xa9 Acme\r\n" + log, 0, parsed, ""},
		{"UTF-16LE", []string{"-"}, utf16(unicode.LittleEndian, unicode.UseBOM), 0, parsed, ""},
		{"UTF-16BE", []string{"-"}, utf16(unicode.BigEndian, unicode.UseBOM), 0, parsed, ""},
		{"UTF-16 with no BOM", []string{"-"}, utf16(unicode.LittleEndian, unicode.IgnoreBOM), 0, parsed, ""},
		{"truncated", []string{"-"}, log + "\r\n" + header + "M  6 COMPLD\r\n   \"a", 1, parsed, "standard input: line 12: the response with CTAG 6 is cut short"},
		{"only a header", []string{"-"}, log + "\r\n" + header, 1, parsed, "cut short"},
		{"damage first", []string{"-"}, "M  1 COMPLD\nM  2 COMPLD\n" + log, 1, parsed, "first of 2 damaged messages"},
		{"no frame", []string{"-"}, "   \"A:B\"\n", 1, "", "no TL1 message found"},
		{"no such file", []string{file + ".gone"}, "", 1, "", "session.log.gone"},
		{"no argument", nil, "", 2, "", "--help"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			var stdout, stderr strings.Builder
			root := newRoot()
			root.SetIn(strings.NewReader(tt.stdin))
			root.SetOut(&stdout)
			root.SetErr(&stderr)
			status := cli.Run(t.Context(), root, append([]string{"tl1", "parse"}, tt.args...))
			if status != tt.status || stdout.String() != tt.stdout || !strings.Contains(stderr.String(), tt.stderr) {
				t.Errorf("status %d\nstdout: %s\nstderr: %s", status, &stdout, &stderr)
			}
		})
	}
}
