package store_test

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/controller/internal/store/etcd"
	"github.com/roadmd/roadmd/internal/outside"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func lead(t testing.TB, s store.Store, address string) *store.Term {
	t.Helper()
	term, err := s.Campaign(t.Context(), address)
	must(t, err)
	t.Cleanup(term.Resign)
	return term
}

func put(table, key, value string) store.Edit {
	return store.Edit{Table: table, Key: key, Value: []byte(value)}
}

func wantTable(t *testing.T, term *store.Term, table string, want map[string]string) {
	t.Helper()
	values, err := term.Read(table)
	must(t, err)
	got := map[string]string{}
	for key, value := range values {
		got[key] = string(value)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("table %s (-want +got):\n%.2000s", table, diff)
	}
}

func TestContract(t *testing.T) {
	kinds := map[string]func(*testing.T) (store.Store, error){
		"memory": func(*testing.T) (store.Store, error) { return store.Memory(), nil },
		"bbolt": func(t *testing.T) (store.Store, error) {
			return store.OpenFile(filepath.Join(t.TempDir(), "a", "b.db"))
		},
		"etcd": func(t *testing.T) (store.Store, error) {
			address, _ := outside.Etcd(t)
			return etcd.Open("etcd://"+address+"/test?ttl=60s", zap.NewNop())
		},
	}
	for kind, open := range kinds {
		t.Run(kind, func(t *testing.T) {
			s, err := open(t)
			must(t, err)
			defer func() { must(t, s.Close()) }()
			t.Run("tables", func(t *testing.T) { testTables(t, lead(t, s, "")) })
			t.Run("order", func(t *testing.T) { testOrder(t, lead(t, s, "")) })
			t.Run("limits", func(t *testing.T) { testLimits(t, lead(t, s, "")) })
			t.Run("succession", func(t *testing.T) { testSuccession(t, s) })
		})
	}
}

func testTables(t *testing.T, term *store.Term) {
	wantTable(t, term, "a", map[string]string{})
	must(t, term.Write().Wait())
	must(t, term.Write(put("a", "x/é", "1"), put("a", "empty", ""), put("a", "gone", "2"), put("ab", "x", "3")).Wait())
	must(t, term.Write(store.Edit{Table: "a", Key: "gone"}, store.Edit{Table: "none", Key: "never"}).Wait())
	wantTable(t, term, "a", map[string]string{"x/é": "1", "empty": ""})
	wantTable(t, term, "ab", map[string]string{"x": "3"})
}

// testOrder queues more than one commit can hold.
func testOrder(t *testing.T, term *store.Term) {
	const writes = 500
	want, commits := map[string]string{}, map[*store.Pending]bool{}
	for i := range writes {
		n := strconv.Itoa(i)
		want[n], want["last"] = n, n
		commits[term.Write(put("order", n, n), store.Edit{Table: "order", Key: "last"}, put("order", "last", n))] = true
	}
	for p := range commits {
		must(t, p.Wait())
	}
	wantTable(t, term, "order", want)
}

func testLimits(t *testing.T, term *store.Term) {
	var full []store.Edit
	for i := range store.MaxEdits {
		full = append(full, store.Edit{Table: "max", Key: fmt.Sprintf("%05d", i), Value: make([]byte, store.MaxBytes/store.MaxEdits-8)})
	}
	first, second := term.Write(full...), term.Write(full...)
	must(t, errors.Join(first.Wait(), second.Wait()))

	sound := put("limits", "k", "v")
	for name, edits := range map[string][]store.Edit{
		"too many":  full,
		"too large": {{Table: "t", Key: "k", Value: make([]byte, store.MaxBytes)}},
		"no key":    {put("t", "", "v")},
		"long key":  {put("t", string(make([]byte, store.MaxKey+1)), "v")},
		"no table":  {put("", "k", "v")},
		"slash":     {put("t/u", "k", "v")},
	} {
		if term.Write(append(edits, sound)...).Wait() == nil {
			t.Errorf("%s: written", name)
		}
	}
	wantTable(t, term, "limits", map[string]string{})
}

func testSuccession(t *testing.T, s store.Store) {
	wantLeader := func(want string) {
		t.Helper()
		if got, ok, err := s.Leader(t.Context()); got != want || ok != (want != "") || err != nil {
			t.Errorf("Leader = %q, %v, %v; want %q", got, ok, err, want)
		}
	}
	wantLeader("")
	first := lead(t, s, "first:80")
	next := make(chan *store.Term, 1)
	go func() {
		term, _ := s.Campaign(t.Context(), "second:80")
		next <- term
	}()
	brief, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := s.Campaign(brief, "third:80"); !errors.Is(err, context.DeadlineExceeded) {
		t.Fatalf("a campaign against a leader: %v", err)
	}
	wantLeader("first:80")
	must(t, first.Err())

	first.Write(put("heir", "k", "before"))
	first.Resign()
	<-first.Lost()
	second := <-next
	if second == nil || second.Number() <= first.Number() {
		t.Fatalf("term %d was followed by %+v", first.Number(), second)
	}
	defer second.Resign()
	first.Resign()
	wantLeader("second:80")
	_, readErr := first.Read("heir")
	for _, err := range []error{first.Err(), readErr, first.Write(put("heir", "k", "after")).Wait()} {
		if !errors.Is(err, store.ErrDeposed) {
			t.Errorf("after resigning: %v", err)
		}
	}
	wantTable(t, second, "heir", map[string]string{"k": "before"})
}

// gated has each commit wait until the test takes its edits.
type gated struct {
	store.Tables
	began, commits chan []store.Edit
}

func (g gated) Commit(_ context.Context, edits []store.Edit) error {
	g.began <- edits
	g.commits <- edits
	return nil
}

func TestWaitingWritesShareACommit(t *testing.T) {
	g := gated{began: make(chan []store.Edit, 2), commits: make(chan []store.Edit)}
	term := store.NewTerm(1, g)
	a, b, c := put("t", "a", ""), put("t", "b", ""), put("t", "c", "")
	term.Write(a)
	<-g.began
	term.Write(b)
	term.Write(c)
	if diff := cmp.Diff([][]store.Edit{{a}, {b, c}}, [][]store.Edit{<-g.commits, <-g.commits}); diff != "" {
		t.Error(diff)
	}
}

func TestTermGrowsWhenTheClockIsBehind(t *testing.T) {
	if got := store.NextTerm(1 << 60); got != 1<<60+1 {
		t.Errorf("NextTerm(1<<60) = %d", got)
	}
}
