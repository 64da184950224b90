package store

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	bolt "go.etcd.io/bbolt"
	"go.uber.org/zap"
)

const owner = 2

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t testing.TB, dir string) *Store {
	t.Helper()
	s, err := Open(dir, owner, zap.NewNop())
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func contents(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

// A model is what a store should hold, by table and key.
type model map[[2]string]string

var tables = []string{"circuits", "locks"}

func modelOf(t testing.TB, s *Store) model {
	t.Helper()
	m := model{}
	for _, table := range tables {
		values, err := s.Read(table)
		must(t, err)
		for key, value := range values {
			m[[2]string{table, key}] = string(value)
		}
	}
	return m
}

// The check knows bbolt's layout, and must never take its work for damage.
func TestEveryFileThatBoltWritesIsSound(t *testing.T) {
	t.Parallel()
	dir, rng, want := t.TempDir(), rand.New(rand.NewPCG(1, 1)), model{}
	s := mustOpen(t, dir)
	s.db.NoSync = true
	for round := range 60 {
		var edits []Edit
		for range rng.IntN(200) {
			// Long keys make a deep tree, which grows and shrinks in turn.
			e := Edit{Table: tables[rng.IntN(20)/19], Key: fmt.Sprintf("%0200d", rng.IntN(300))}
			delete(want, [2]string{e.Table, e.Key})
			if round/15%2 == 0 && rng.IntN(5) > 0 {
				e.Value = bytes.Repeat([]byte{byte(round)}, rng.IntN(2<<rng.IntN(13)))
				want[[2]string{e.Table, e.Key}] = string(e.Value)
			}
			edits = append(edits, e)
		}
		must(t, s.Write(edits...).Wait())
		must(t, verify(contents(t, s.path), owner))
	}
	must(t, s.Close())
	if diff := cmp.Diff(want, modelOf(t, mustOpen(t, dir))); diff != "" {
		t.Error(diff)
	}
}

func TestRefusedFilesAreLeftAlone(t *testing.T) {
	t.Parallel()
	header := func(key string, n uint64) func(*Store) error {
		return func(s *Store) error {
			return s.db.Update(func(tx *bolt.Tx) error {
				b := tx.Bucket([]byte(headerTable))
				_, err := b.CreateBucket([]byte("something new"))
				return errors.Join(err, putHeaderNumber(b, key, n))
			})
		}
	}
	for want, spoil := range map[string]func(*Store) error{
		"it has format 2, and this release reads format 1":            header(keyFormat, 2),
		"datapath id 00000000000000ab, not 0000000000000002; correct": header(keyOwner, 0xab),
		"larger than the limit of 64 MiB":                             func(s *Store) error { return os.Truncate(s.path, maxSize+1) },
	} {
		dir := t.TempDir()
		s := mustOpen(t, dir)
		must(t, errors.Join(spoil(s), s.Close()))
		before := contents(t, s.path)
		_, err := Open(dir, owner, zap.NewNop())
		wantError(t, err, want)
		if !bytes.Equal(contents(t, s.path), before) {
			t.Errorf("%s: the file was changed", want)
		}
	}
}

func TestAnUnreadableFileIsNotDamaged(t *testing.T) {
	t.Parallel()
	spoilers := map[string]func(string) error{
		"is a directory":  func(path string) error { return os.Mkdir(path, 0o700) },
		"too many levels": func(path string) error { return os.Symlink(path, path) },
	}
	if os.Geteuid() != 0 {
		spoilers["permission denied"] = func(path string) error { return os.WriteFile(path, nil, 0) }
	}
	for want, spoil := range spoilers {
		dir := t.TempDir()
		path := filepath.Join(dir, fileName)
		must(t, spoil(path))
		_, err := Open(dir, owner, zap.NewNop())
		wantError(t, err, want)
		if _, err := os.Lstat(path + ".damaged-1"); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: the file was set aside", want)
		}
	}
}

func TestOneAgentAtATime(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, fileName+".new"), []byte("left by a crash"), 0o600))
	first := mustOpen(t, dir)
	_, err := Open(dir, owner, zap.NewNop())
	wantError(t, err, "in use by another agent")
	must(t, first.Close())
	mustOpen(t, dir)
}

func TestAFailedWriteChangesNothing(t *testing.T) {
	t.Parallel()
	s := mustOpen(t, t.TempDir())
	for want, bad := range map[string]Edit{
		"reserved":        {headerTable, keyOwner, nil},
		"key required":    {"locks", "", []byte("x")},
		"limit of 64 MiB": {"locks", "huge", make([]byte, maxSize)},
	} {
		wantError(t, s.Write(Edit{"locks", want, []byte("x")}, bad).Wait(), want)
	}
	must(t, s.Write(Edit{"locks", "a", []byte("b")}).Wait())
	must(t, verify(contents(t, s.path), owner))
	if diff := cmp.Diff(model{{"locks", "a"}: "b"}, modelOf(t, s)); diff != "" {
		t.Error(diff)
	}
}

func TestAWriteThatMeetsCloseIsKeptOrRefused(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := mustOpen(t, dir)
	var writers, begun sync.WaitGroup
	last := make([]string, 4)
	for i := range last {
		begun.Add(1)
		writers.Go(func() {
			for n := 0; ; n++ {
				err := s.Write(Edit{"locks", fmt.Sprint(i), fmt.Append(nil, n)}).Wait()
				if n == 0 {
					begun.Done()
				}
				if err != nil {
					wantError(t, err, "is closed")
					return
				}
				last[i] = fmt.Sprint(n)
			}
		})
	}
	begun.Wait()
	must(t, s.Close())
	writers.Wait()
	_, err := s.Read("locks")
	wantError(t, err, "is closed")
	got := modelOf(t, mustOpen(t, dir))
	for i, want := range last {
		if kept := got[[2]string{"locks", fmt.Sprint(i)}]; kept != want {
			t.Errorf("writer %d: kept %q, want %q", i, kept, want)
		}
	}
}
