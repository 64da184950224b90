package lightpath

import (
	"slices"
	"time"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/internal/pce"
)

type lightpath struct {
	id       string
	from, to pce.Terminal // with their ports fixed once established
	path     pce.Path     // the latest that was computed
	connects []*crossConnect
	booked   []pce.Point // what it has marked Reserved

	newestCookie uint64 // given to it in this term, even if since removed

	terms
	kept

	expires time.Time // zero unless it has a duration and has been up
	expiry  *time.Timer
	reversion

	rank      int  // its age among the others, from when it was first stirred
	due, gone bool // it is on the agenda; it is no longer listed

	established  bool // it has been up, and Create has returned it
	proven       bool // it has been up on path
	withdrawn    bool // path could not be lit, and is no longer wanted
	releasing    bool
	restorations int

	fault    *Error // what is wrong with path
	noBackup *Error // why nothing has replaced it

	shunned []int // links on which a node has refused since the last retry
	retry   *time.Timer
	backoff time.Duration

	logged State
}

// A crossConnect is a hop that a node has, or may have in part. It is dropped
// only when the node confirms its removal.
type crossConnect struct {
	hop    pce.Hop
	cookie uint64
	lit    bool
	busy   bool // a change is under way

	// unanswered says that the connection was lost over an add, which the agent may
	// yet carry out.
	unanswered bool

	// seenOn is the last connection that listed its flows or was sent them, or
	// nil if they are known to be gone. On a later one they may need reclaiming.
	seenOn *southbound.Switch

	// The last failure to make it, and to remove it. Each holds that change
	// back until the next retry.
	refused, stuck *Error
}

func (x *crossConnect) in() southbound.Point  { return wide(x.hop.In, x.hop.Slots) }
func (x *crossConnect) out() southbound.Point { return wide(x.hop.Out, x.hop.Slots) }

func local(p pce.Point) southbound.Point { return southbound.Point{Port: p.Port, Channel: p.Channel} }

// wide returns a block of slots that starts at p, unless p is an add/drop port.
func wide(p pce.Point, slots int) southbound.Point {
	at := local(p)
	if p.Channel != 0 && slots > 1 {
		at.Extra = slots - 1
	}
	return at
}

// reverse returns h as a path in the other direction has it. To a node they are one.
func reverse(h pce.Hop) pce.Hop { return pce.Hop{In: h.Out, Out: h.In, Slots: h.Slots} }

// clash reports whether a node cannot have both g and h.
func clash(g, h pce.Hop) bool {
	if g.Node() != h.Node() {
		return false
	}
	for _, p := range g.Points() {
		for _, q := range h.Points() {
			if wide(p, g.Slots).Overlaps(wide(q, h.Slots)) {
				return true
			}
		}
	}
	return false
}

// read takes in the table that agent lists.
func (x *crossConnect) read(agent *southbound.Switch, table southbound.Table) {
	x.lit = table.Joins(x.cookie, x.in(), x.out())
	if x.lit {
		x.seenOn, x.unanswered = agent, false
	} else if x.seenOn == agent && !table.Has(x.cookie) {
		x.seenOn = nil
	}
}

// wanted returns the hops that lp should have.
func (lp *lightpath) wanted() []pce.Hop {
	if lp.releasing || lp.withdrawn {
		return nil
	}
	return append(lp.spareHops(), lp.path.Hops...)
}

func (lp *lightpath) connect(h pce.Hop) *crossConnect {
	for _, x := range lp.connects {
		if x.hop == h {
			return x
		}
	}
	return nil
}

// lit reports whether the nodes have confirmed all these hops.
func (lp *lightpath) lit(hops ...pce.Hop) bool {
	for _, h := range hops {
		if x := lp.connect(h); x == nil || !x.lit {
			return false
		}
	}
	return true
}

// inTheWay returns the cross-connects of an earlier path that hold a point of h,
// as they do the add/drop port at each end.
func (lp *lightpath) inTheWay(h pce.Hop) (old []*crossConnect) {
	for _, x := range lp.connects {
		if x.hop != h && clash(x.hop, h) {
			old = append(old, x)
		}
	}
	return old
}

func (lp *lightpath) busy() bool {
	return lp.saving || slices.ContainsFunc(lp.connects, func(x *crossConnect) bool { return x.busy })
}

// forgive lets every change that has failed be tried again.
func (lp *lightpath) forgive() {
	lp.shunned, lp.unsaved = nil, nil
	for _, x := range lp.connects {
		x.refused, x.stuck = nil, nil
	}
}

func (lp *lightpath) state() State {
	switch {
	case lp.releasing:
		return Releasing
	case lp.fault != nil:
		return Down
	case lp.lit(lp.path.Hops...):
		return Up
	case lp.established:
		return Restoring
	}
	return Lighting
}
