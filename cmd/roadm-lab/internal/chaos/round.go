package chaos

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/poll"
)

const (
	maxControllers = 4 // At work in one round.
	maxRequests    = 8 // Of each.
	maxFaults      = 3 // In a troubled round.
	troubledOneIn  = 4
)

// A shift is one controller's part in a round. It has its channels to itself, so
// that each circuit's requests have an order; they are dealt anew each round.
type shift struct {
	by       *controller
	dice     *rand.Rand
	on       []int
	requests int
	console  []fault
	calm     bool
	sent     int
}

// round has several controllers work at once, perhaps under faults, and ends in a
// checkpoint. It returns how many requests were sent, which is at most limit.
func (n *node) round(ctx context.Context, limit int) (sent int, err error) {
	n.sweep()
	shifts := n.deal(limit)
	n.trouble(shifts)
	var g errgroup.Group
	for _, s := range shifts {
		g.Go(func() error { return n.work(s) })
	}
	if err := cmp.Or(g.Wait(), n.model.verdict(nil)); err != nil {
		return 0, err
	}
	for _, s := range shifts {
		sent += s.sent
	}
	if r := n.finishCrash(); r != nil {
		if err := n.restart(ctx, r); err != nil {
			return sent, err
		}
	}
	return sent, n.checkpoint(ctx)
}

func (n *node) deal(limit int) (shifts []*shift) {
	for _, i := range n.dice.Perm(len(n.controllers))[:1+n.dice.IntN(maxControllers)] {
		s := &shift{by: n.controllers[i], requests: min(limit, 1+n.dice.IntN(maxRequests)), calm: true}
		s.dice = rand.New(rand.NewPCG(n.dice.Uint64(), 0))
		limit -= s.requests
		shifts = append(shifts, s)
	}
	for i, channel := range n.dice.Perm(channels) {
		s := shifts[i%len(shifts)]
		s.on = append(s.on, channel+1)
	}
	return shifts
}

// trouble picks the round's faults, if it is to have any.
func (n *node) trouble(shifts []*shift) {
	if n.dice.IntN(troubledOneIn) > 0 {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, s := range shifts {
		s.calm = false
		if len(n.model.circuits(s.on, isForeign)) > len(s.on)/2 { // Or they would fill the node.
			s.console = append(s.console, foreignRemoval)
		}
	}
	for range 1 + n.dice.IntN(maxFaults) {
		if len(n.deck) == 0 {
			n.deck = slices.Clone(faults)
			n.dice.Shuffle(len(n.deck), func(i, j int) { n.deck[i], n.deck[j] = n.deck[j], n.deck[i] })
		}
		if f := n.deck[0]; f.console != nil {
			s := pick(n.dice, shifts)
			s.console = append(s.console, f)
		} else {
			n.traps = append(n.traps, newTrap(n.dice, f))
		}
		n.deck = n.deck[1:]
	}
}

func (n *node) work(s *shift) error {
	for s.sent < s.requests && !n.crashed() {
		// The controller does not know of what happens at the console next.
		lit := n.model.circuits(s.on, func(c circuit, _ *promise) bool { return c.owner == s.by.profile })
		s.console = slices.DeleteFunc(s.console, func(f fault) bool {
			done := s.dice.IntN(s.requests-s.sent) == 0 && f.console(n, s.dice, s.on)
			if done {
				n.tally.count(n.tally.Faults, f.name)
			}
			return done
		})
		burst := randomBurst(s.dice, s.by, s.on, lit)
		burst = burst[:min(len(burst), s.requests-s.sent)]
		s.sent += len(burst)
		if err := n.ask(s, burst); err != nil {
			return err
		}
		if n.agent.Ready() != nil {
			time.Sleep(timeout / 10) // Or the shift would be spent before the device is back.
		}
	}
	return nil
}

// ask sends the requests together.
func (n *node) ask(s *shift, burst []*request) error {
	var messages []openflow.Message
	for _, r := range burst {
		n.model.begin(r)
		messages = append(messages, r.message())
	}
	_, refusals, err := s.by.do(messages...)
	if err != nil && !n.crashed() {
		return fmt.Errorf("%v: %w", burst, err)
	}
	for i, r := range burst {
		o, detail := confirmed, err
		if err != nil {
			o = lost
		} else if detail = refusals[i]; detail != nil {
			o = refused
		}
		r.overdue = time.Since(r.sent) >= timeout
		n.model.end(r, o, s.calm && !r.overdue, detail)
		kind := r.kind
		if len(r.named) > 1 {
			kind += ", several components"
		}
		n.tally.count(n.tally.Operations, kind)
		n.tally.count(n.tally.Outcomes, string(o))
	}
	return nil
}

func (n *node) crashed() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.remains != nil
}

// finishCrash makes a crash that met no command happen now, and returns what the
// round's crash left, if it had one.
func (n *node) finishCrash() *remains {
	n.mu.Lock()
	defer n.mu.Unlock()
	if i := slices.IndexFunc(n.traps, func(t *trap) bool { return t.crash }); i >= 0 && n.remains == nil {
		n.tally.count(n.tally.Faults, n.traps[i].name)
		n.model.remark("fault: %s", n.traps[i].name)
		n.crash(n.traps[i].losesState)
	}
	return n.remains
}

// checkpoint waits until the agent's table, the device and the model agree. Traps
// that are left may spring meanwhile, on the agent's own repairs.
func (n *node) checkpoint(ctx context.Context) error {
	patient, cancel := context.WithTimeout(ctx, n.patience)
	defer cancel()
	err := poll.Until(patient, func() error {
		if n.model.verdict(nil) != nil {
			return nil
		}
		return n.settled(ctx)
	})
	if ctx.Err() != nil {
		return ctx.Err()
	}
	n.tally.checkpoint()
	d, _ := errors.AsType[*difference](err)
	return cmp.Or(n.model.verdict(d), err)
}

var errHeldBack = errors.New("the device is holding a command back")

func (n *node) settled(ctx context.Context) error {
	if n.late.Load() > 0 { // Listing would be wasted work.
		return errHeldBack
	}
	if err := n.agent.Ready(); err != nil {
		return fmt.Errorf("the agent has not recovered: %w", err)
	}
	listed, err := n.list(ctx)
	if err != nil {
		return fmt.Errorf("listing the flows: %w", err)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.late.Load() > 0 {
		return errHeldBack
	}
	if err = n.model.agree(listed); err == nil {
		n.traps = nil
	}
	return err
}
