// Package store keeps the controller's state, as tables of keys and values, and
// decides which controller may change it. It owns the format version and the
// election. It does not know what any value means.
package store

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Format is the version of what is stored. It grows when an older controller
// would misread a record.
const Format = "1"

// ErrDeposed is wrapped by the error of a Term that has ended.
var ErrDeposed = errors.New("this controller no longer leads")

// A Store is shared by the controllers of one network. Only its leader reads and
// writes, through a Term. It is safe for concurrent use.
type Store interface {
	// Campaign waits until the caller leads, or ctx ends. Others learn address, where
	// its API is, from Leader. The Term outlives ctx; the caller must Resign it.
	Campaign(ctx context.Context, address string) (*Term, error)
	// Leader returns the address that the leader gave, and whether there is one.
	Leader(ctx context.Context) (address string, ok bool, err error)
	// Close releases the store. Resign first.
	Close() error
}

// NextTerm returns the number of the term after last. It follows the clock when
// it can, so that agents accept a controller whose store has been replaced.
func NextTerm(last uint64) uint64 {
	return max(last+1, uint64(max(0, time.Now().UnixMilli())))
}

// CheckFormat returns an error unless this controller reads the format found.
func CheckFormat(found string) error {
	if found != Format {
		return fmt.Errorf("it is in format %q, and this controller reads format %s; run the release that wrote it", found, Format)
	}
	return nil
}
