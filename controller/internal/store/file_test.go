package store_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/boltcheck"
)

// soundFile returns a file with one table, t, and what that holds.
func soundFile(t testing.TB) (data []byte, table map[string]string) {
	path, table := filepath.Join(t.TempDir(), "c.db"), map[string]string{}
	s, err := store.OpenFile(path)
	must(t, err)
	term := lead(t, s, "")
	for i := range 100 {
		key := strconv.Itoa(i % 60)
		table[key] = strings.Repeat("lit ", i)
		term.Write(put("t", key, table[key]))
	}
	term.Resign()
	must(t, s.Close())
	data, err = os.ReadFile(path)
	must(t, err)
	data, err = boltcheck.Used(data)
	must(t, err)
	return data, table
}

// openBytes checks that a file either holds the table, or is refused and unchanged.
func openBytes(t *testing.T, data []byte, table map[string]string) error {
	t.Helper()
	path := filepath.Join(t.TempDir(), "c.db")
	must(t, os.WriteFile(path, data, 0o600))
	s, err := store.OpenFile(path)
	if err != nil {
		if after, _ := os.ReadFile(path); !bytes.Equal(after, data) || !strings.Contains(err.Error(), path) {
			t.Errorf("the file was changed, or is not named: %v", err)
		}
		return err
	}
	term := lead(t, s, "")
	wantTable(t, term, "t", table)
	term.Resign()
	must(t, s.Close())
	return nil
}

func edited(t *testing.T, data []byte, change func(*bolt.Tx) error) []byte {
	path := filepath.Join(t.TempDir(), "c.db")
	must(t, os.WriteFile(path, data, 0o600))
	db, err := bolt.Open(path, 0o600, nil)
	must(t, err)
	must(t, db.Update(change))
	must(t, db.Close())
	data, err = os.ReadFile(path)
	must(t, err)
	return data
}

func TestFileRefused(t *testing.T) {
	sound, table := soundFile(t)
	must(t, openBytes(t, sound, table))
	header := []byte("/roadm-controller")
	for want, data := range map[string][]byte{
		"damaged: only 0 bytes": {},
		"damaged: meta page 0":  bytes.Repeat([]byte("text"), 4096),
		"damaged: cut short":    sound[:len(sound)-1],
		"a record is changed":   bytes.ReplaceAll(sound, []byte("lit "), []byte("off ")),
		"missing or out of":     edited(t, sound, func(tx *bolt.Tx) error { return tx.Bucket([]byte("t")).Delete([]byte("7")) }),
		"another program's":     edited(t, sound, func(tx *bolt.Tx) error { return tx.DeleteBucket(header) }),
		`in format "2"`:         edited(t, sound, func(tx *bolt.Tx) error { return tx.Bucket(header).Put([]byte("format"), []byte("2")) }),
	} {
		if err := openBytes(t, data, table); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestSecondControllerRefused(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "c.db")
	first, err := store.OpenFile(path)
	must(t, err)
	if _, err := store.OpenFile(path); err == nil || !strings.Contains(err.Error(), "in use by another controller") {
		t.Errorf("opening it again: %v", err)
	}
	must(t, first.Close())
	second, err := store.OpenFile(path)
	must(t, err)
	must(t, second.Close())
	if names, _ := filepath.Glob(path + "*"); len(names) != 1 {
		t.Errorf("files: %q", names)
	}
}

func TestFlippedBitNeverMisleads(t *testing.T) {
	sound, table := soundFile(t)
	rng, refused := rand.New(rand.NewPCG(8, 1)), 0
	for range 40 {
		data := slices.Clone(sound)
		data[rng.IntN(len(data))] ^= 1 << rng.IntN(8)
		if openBytes(t, data, table) != nil {
			refused++
		}
	}
	if refused == 0 {
		t.Error("no flipped bit was noticed")
	}
}

func FuzzOpenFile(f *testing.F) {
	sound, table := soundFile(f)
	f.Add(uint32(3*boltcheck.PageSize+8), []byte{0xff})
	f.Fuzz(func(t *testing.T, at uint32, patch []byte) {
		data := slices.Clone(sound)
		copy(data[at%uint32(len(data)):], patch)
		_ = openBytes(t, data, table) // It checks both outcomes.
	})
}

func TestDefaultPath(t *testing.T) {
	for _, c := range []struct{ systemd, xdg, home, want string }{
		{"/var/lib/c:/other", "/x", "/h", "/var/lib/c/roadm-controller.db"},
		{"", "/x", "/h", "/x/roadm-controller/roadm-controller.db"},
		{"", "relative", "/h", "/h/.local/state/roadm-controller/roadm-controller.db"},
		{"", "", "", ""},
	} {
		t.Setenv("STATE_DIRECTORY", c.systemd)
		t.Setenv("XDG_STATE_HOME", c.xdg)
		t.Setenv("HOME", c.home)
		if got, err := store.DefaultPath(); got != c.want || (err != nil) != (c.want == "") {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
}
