package lightpath

import (
	"errors"
	"fmt"

	"github.com/roadmd/roadmd/internal/pce"
)

// A Reason is a word for programs that says what went wrong. Those of package
// pce are among them.
type Reason string

// The reasons that do not come from routing.
const (
	Invalid     Reason = "invalid"      // the request makes no sense
	NotFound    Reason = "not_found"    // no lightpath has that id
	Refused     Reason = "refused"      // a node answered with an error
	Unconfirmed Reason = "unconfirmed"  // a cross-connect may still be there
	Cancelled   Reason = "cancelled"    // the request was given up
	PortDown    Reason = "port_down"    // a port on the path has lost its light
	Owned       Reason = "owned"        // only the part of the controller that made it may release it
	StoreFailed Reason = "store_failed" // the store did not take a write
	Misfit      Reason = "misfit"       // the record does not fit the topology
	KeyReused   Reason = "key_reused"   // the idempotency key came with another request
	Released    Reason = "released"     // the lightpath of that idempotency key is gone

	nodeAway = Reason(pce.NodeAway)
)

// An Error is the only kind of error that a request returns.
type Error struct {
	Reason Reason
	Detail string
	Node   string // the node that refused or is away, if one is to blame
}

func (e *Error) Error() string { return e.Detail }

func errorf(reason Reason, format string, args ...any) *Error {
	return &Error{Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

func storeFailed(err error) *Error { return errorf(StoreFailed, "the store failed: %v", err) }

// explain converts an error of pce.Database.Compute.
func explain(err error) *Error {
	reason := pce.NoRoute
	if b, ok := errors.AsType[*pce.BlockedError](err); ok {
		reason = b.Reason
	}
	return &Error{Reason: Reason(reason), Detail: err.Error()}
}
