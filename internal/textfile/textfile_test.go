package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func asUTF16(order binary.AppendByteOrder, s string) (data []byte) {
	for _, unit := range utf16.Encode([]rune(s)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func TestEveryWayOfSavingReadsAlike(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	alphabet := []rune("ab: #\t\n\nü東𝛌")
	for range 500 {
		want := "k"
		for range r.IntN(20) {
			want += string(alphabet[r.IntN(len(alphabet))])
		}
		pick := func(s ...string) string { return s[r.IntN(len(s))] }
		saved := pick("", "\uFEFF") + strings.ReplaceAll(want, "\n", pick("\n", "\r\n", "\r")) + pick("", "\x1a")
		for _, data := range [][]byte{[]byte(saved), asUTF16(binary.LittleEndian, saved), asUTF16(binary.BigEndian, saved)} {
			if got, err := Decode(data); err != nil || string(got) != want {
				t.Fatalf("%q = %q, %v; want %q", data, got, err, want)
			}
		}
	}
}

func TestRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if _, err := Read(path, 8); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	for data, want := range map[string]string{
		"12345678":                      "12345678",
		"123456789":                     path + " is larger than the limit of 8 bytes",
		"a\r\nZ\xfcr":                   path + ": line 2 is not UTF-8",
		"\xff\xfe\x00\x00a\x00\x00\x00": path + ": line 1 is not UTF-8", // UTF-32
		"\xff\xfea\x00b":                path + ": the UTF-16 text is damaged",
		"\xff\xfe\x00\xd8a\x00":         path + ": the UTF-16 text is damaged",
	} {
		if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
		got, err := Read(path, 8)
		if err != nil {
			got = []byte(err.Error())
		}
		if !strings.HasPrefix(string(got), want) {
			t.Errorf("%q: got %q; want %q", data, got, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"", "a\r\nb\x1a", "\xef\xbb\xbfa", "\xff\xfea\x00", "\x00a\x00\r"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Fatalf("%q is not plain UTF-8", text)
		}
	})
}
