package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/roadmd/roadmd/internal/boltcheck"
)

// sample returns a file with a branch, an overflow, an inline table and free
// pages that hold older records; and what it holds.
func sample(t testing.TB) ([]byte, model) {
	s := mustOpen(t, t.TempDir())
	for round := range 3 {
		edits := []Edit{{"locks", "1", []byte{byte(round)}}, {"circuits", "long", make([]byte, pageSize)}}
		for i := range 30 {
			edits = append(edits, Edit{"circuits", fmt.Sprint(i), fmt.Appendf(nil, "%150d", round)})
		}
		must(t, s.Write(edits...).Wait())
	}
	data := contents(t, s.path)
	used, err := boltcheck.Used(data)
	must(t, err)
	return used, modelOf(t, s)
}

// wholeOrSetAside checks that data opens as want, or else is kept and replaced by
// an empty file; and that either can be written to.
func wholeOrSetAside(t *testing.T, data []byte, want model) (whole bool) {
	t.Helper()
	dir := t.TempDir()
	path := filepath.Join(dir, fileName)
	must(t, os.WriteFile(path, data, 0o600))
	s := mustOpen(t, dir)
	kept, err := os.ReadFile(path + ".damaged-1")
	if whole = err != nil; !whole {
		want = model{}
		if !bytes.Equal(kept, data) {
			t.Fatal("the damaged file was changed")
		}
	}
	if got := modelOf(t, s); !maps.Equal(got, want) {
		t.Fatalf("opened with %d records, which are not the %d expected", len(got), len(want))
	}
	must(t, s.Write(Edit{"circuits", "7", nil}, Edit{"circuits", "long", nil}, Edit{"locks", "2", []byte("x")}).Wait())
	must(t, verify(contents(t, path), owner))
	must(t, s.Close())
	return whole
}

func TestDamageIsFoundOrHarmless(t *testing.T) {
	t.Parallel()
	sound, want := sample(t)
	rng, outcomes := rand.New(rand.NewPCG(2, 2)), map[bool]int{}
	page := func() int { return rng.IntN(len(sound)/pageSize) * pageSize }
	for i := range 120 {
		data := slices.Clone(sound)
		switch i % 6 {
		case 0:
			data = data[:rng.IntN(len(data))]
		case 1:
			clear(data[page():][:512<<rng.IntN(4)])
		case 2:
			copy(data[page():][8:pageSize], sound[page()+8:])
		case 3:
			data[rng.IntN(len(data))] = byte(rng.Uint32())
		default: // Structure is at the start of a page.
			data[page()+rng.IntN(96)] ^= 1 << rng.IntN(8)
		}
		outcomes[wholeOrSetAside(t, data, want)]++
	}
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("only one outcome was tried: %v", outcomes)
	}
}

func TestNoFlippedBitChangesARecord(t *testing.T) {
	t.Parallel()
	data, _ := sample(t)
	want, err := readRecords(slices.Clone(data))
	must(t, err)
	for at := range data {
		if at%pageSize > 96 && at%61 != 0 {
			continue
		}
		data[at] ^= 1 << (at % 7)
		if err := verify(data, owner); err == nil {
			got, _ := readRecords(data)
			if !slices.EqualFunc(got, want, func(a, b record) bool {
				return a.table == b.table && a.key == b.key && bytes.Equal(a.sealed, b.sealed)
			}) {
				t.Fatalf("byte %d changed a record unnoticed", at)
			}
		} else if !errors.Is(err, errDamaged) {
			t.Fatalf("byte %d: %v, want damage", at, err)
		}
		data[at] ^= 1 << (at % 7)
	}
}

func TestEachDamagedFileIsKept(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	path := filepath.Join(dir, fileName)
	files := [][]byte{{}, []byte("text"), bytes.Repeat([]byte{0xff}, 8*pageSize)}
	for _, data := range files {
		must(t, os.WriteFile(path, data, 0o600))
		must(t, mustOpen(t, dir).Close())
	}
	for i, data := range files {
		if !bytes.Equal(contents(t, fmt.Sprintf("%s.damaged-%d", path, i+1)), data) {
			t.Errorf("file %d was overwritten", i+1)
		}
	}
}

// The input is a patch, since a whole file would seldom pass its first checksum.
func FuzzOpen(f *testing.F) {
	sound, want := sample(f)
	for page := range uint8(len(sound) / pageSize) {
		f.Add(page, uint16(10), []byte{1}, uint16(0))
	}
	f.Add(uint8(0), uint16(0), []byte{}, uint16(pageSize))
	f.Fuzz(func(t *testing.T, page uint8, offset uint16, patch []byte, cut uint16) {
		data := slices.Clone(sound)
		copy(data[(int(page)*pageSize+int(offset))%len(data):], patch)
		wholeOrSetAside(t, data[:max(0, len(data)-int(cut))], want)
	})
}
