package lightpath

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roadmd/roadmd/controller/internal/store"
)

const (
	maxKey = 255
	// keyLife is how long an idempotency key outlives its lightpath, so that a late
	// repeat does not light another.
	keyLife = 24 * time.Hour
)

// A spentKey is the idempotency key of a lightpath that has been released. A
// request that failed spends none.
type spentKey struct {
	Key    string    `json:"key"`
	Digest string    `json:"digest"`
	ID     string    `json:"id"`
	Until  time.Time `json:"until"`
}

func hash(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func (r Request) digest() string {
	if r.segment != nil {
		return hash(encode(r.segment))
	}
	return hash(encode(r))
}

// keep returns what a new lightpath remembers of its request.
func keep(r Request) kept {
	k := kept{asked: r, created: time.Now()}
	if r.Key != "" {
		k.digest = r.digest()
	}
	return k
}

// repeated returns the lightpath that an earlier request with the key of r has
// made or is making, or nil if r is new.
func (s *Service) repeated(r Request) (*lightpath, error) {
	switch {
	case r.Key == "" || r.DryRun:
		return nil, nil
	case len(r.Key) > maxKey || strings.ContainsFunc(r.Key, func(c rune) bool { return c < ' ' || c > '~' }):
		return nil, errorf(Invalid, "an idempotency key is at most %d characters of printable ASCII", maxKey)
	}
	lp, digest, err := s.holder(r.Key)
	if digest != "" && digest != r.digest() {
		return nil, errorf(KeyReused, "idempotency key %q was first used with another request", r.Key)
	}
	return lp, err
}

// holder returns the digest of the request that has key, if one does, and its
// lightpath or what has become of that.
func (s *Service) holder(key string) (lp *lightpath, digest string, err error) {
	released := func(id string) error {
		return errorf(Released, "lightpath %s, which idempotency key %q made, has been released; use a new key", id, key)
	}
	for _, lp := range s.lightpaths {
		if lp.asked.Key == key && lp.releasing && lp.established {
			return nil, lp.digest, released(lp.id)
		} else if lp.asked.Key == key {
			return lp, lp.digest, nil
		}
	}
	for _, m := range s.misfits {
		if m.Key == key {
			return nil, m.Digest, m.why
		}
	}
	for _, k := range s.spent {
		if k.Key == key && time.Now().Before(k.Until) {
			return nil, k.Digest, released(k.ID)
		}
	}
	return nil, "", nil
}

// spend returns the edits that keep the key of lp, and drop some that are too old.
func (s *Service) spend(lp *lightpath) (edits []store.Edit) {
	if lp.asked.Key == "" || !lp.established {
		return nil
	}
	s.spent = slices.DeleteFunc(s.spent, func(k spentKey) bool {
		if k.Key == lp.asked.Key {
			return true
		}
		old := len(edits) < store.MaxEdits/2 && time.Now().After(k.Until)
		if old {
			edits = append(edits, store.Edit{Table: spentTable, Key: hash([]byte(k.Key))})
		}
		return old
	})
	k := spentKey{lp.asked.Key, lp.digest, lp.id, time.Now().Add(keyLife)}
	s.spent = append(s.spent, k)
	return append(edits, store.Edit{Table: spentTable, Key: hash([]byte(k.Key)), Value: encode(k)})
}
