package lightpath

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/controller/internal/store"
)

// lead starts a term on a store that has just these edits, and returns what ends it.
func lead(t *testing.T, s *Service, edits ...store.Edit) (leave func()) {
	term, err := store.Memory().Campaign(t.Context(), "")
	if err == nil {
		err = errors.Join(term.Write(edits...).Wait(), s.Recover(term, false))
	}
	if err != nil {
		t.Fatal(err)
	}
	return func() { s.Stop(); s.Wait(); term.Resign() }
}

// With no cross-connect to remove, only the record stands between the lightpath
// and the next leader, which would light it again.
func TestDeleteFailsUnlessItIsOnRecord(t *testing.T) {
	s := twoNodes(t, false, lowest)
	r := decode(map[string][]byte{"id": recordOn(t, s, 3)})[0].record
	r.Proven, r.Withdrawn, r.Connects = false, true, nil
	lead(t, s, store.Edit{Table: lightpathTable, Key: "id", Value: encode(r)})()
	if e, ok := errors.AsType[*Error](s.Delete(t.Context(), "id")); !ok || e.Reason != Unconfirmed {
		t.Errorf("after the end of the term, got %v; want reason %s", e, Unconfirmed)
	}
}

func TestReleaseBlamesNoAgentThatIsConnected(t *testing.T) {
	s := twoNodes(t, false, lowest)
	lead(t, s, store.Edit{Table: lightpathTable, Key: "id", Value: recordOn(t, s, 3)})()
	s.nodes[0].agent, s.lightpaths[0].releasing = new(southbound.Switch), true
	if got := s.List()[0].Detail; got != "the agent of B is not connected" {
		t.Errorf("got %q, want only B named", got)
	}
}

func TestReversionEndsWithItsTerm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := twoNodes(t, false, lowest)
		leave := lead(t, s, store.Edit{Table: lightpathTable, Key: "id", Value: recordOn(t, s, 3)})
		s.update(func() { s.revertWait, s.lightpaths[0].home.Links = time.Minute, []int{1} })
		leave()

		defer lead(t, s)() // Another leader has deleted it meanwhile.
		time.Sleep(2 * time.Minute)
		if used := s.Network().Links[0].Used; len(used) > 0 {
			t.Errorf("channels %v are booked for no lightpath", used)
		}
	})
}
