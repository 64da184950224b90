package fabric

import (
	"context"
	"slices"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A Request is a change whose caller does not wait for it.
type Request struct {
	Who  string
	Plan Plan
	// Inputs promises that Plan depends on no circuits but those that take light
	// from these places. Without it, the change waits until it is alone.
	Inputs []Input
	// Allowed is asked last thing before the change begins. It must not block.
	Allowed func() error
	// Done is called once, with what Change would return.
	Done func(error)
}

// An Input is spectrum that enters at a port.
type Input struct {
	Port  uint32
	Slice optical.Slice
}

// Begin is Change, but returns as soon as a later change can no longer overtake
// this one where that would matter. Changes that touch no spectrum in common
// overlap, as far as the device and the disk allow.
//
// next may be nil, or the request that follows. If the two add or remove opposite
// directions of one path, Begin makes them a pair, and reports that it took both.
func (f *Fabric) Begin(ctx context.Context, r, next *Request) (tookNext bool) {
	f.lull.enter()
	if err := f.joinQueue(ctx); err != nil {
		f.finish(r, err)
		return false
	}
	j, err := f.admit(ctx, r, next)
	switch {
	case err != nil:
		f.endTurn()
		f.finish(r, err)
	case j == nil:
		err = f.changeAlone(ctx, r.Who, Deleted, func(s *State) (Change, error) {
			if err := r.Allowed(); err != nil {
				return Change{}, err
			}
			return r.Plan(s)
		})
		f.endTurn()
		f.finish(r, err)
	default:
		m := f.flight.join(j.claims)
		f.endTurn()
		tookNext = len(j.requests) > 1
		if tookNext {
			f.lull.enter()
		}
		f.crew.run(func() { f.fly(ctx, j, m) })
	}
	return tookNext
}

func (f *Fabric) finish(r *Request, err error) {
	f.noteRefusal(r.Who, err)
	f.lull.leave()
	r.Done(err)
}

// admit returns a job that may join the flight now. If there is none, the flight
// is empty and the request must be made alone.
func (f *Fabric) admit(ctx context.Context, r, next *Request) (*job, error) {
	for ready := f.flight.hasRoom; ; ready = f.flight.empty {
		if err := f.await(ctx, ready); err != nil {
			return nil, err
		}
		// The claims are read first, or a job could end unseen by both them and the plan.
		f.claimed = f.flight.claimed(f.claimed[:0])
		j := f.prepareBeside(r)
		final := j != nil
		if j != nil && next != nil && j.couldPairWith(next) {
			other := f.prepareBeside(next)
			if final = other != nil; final { // A pair saves a command, so it is worth a wait.
				j.pairWith(other)
			}
		}
		if final || len(f.claimed) == 0 { // Every job in flight claims something.
			return j, nil
		}
	}
}

// prepareBeside returns r's job if it is a plain one that keeps clear of the flight.
func (f *Fabric) prepareBeside(r *Request) *job {
	if c, _ := f.health.get(); len(r.Inputs) == 0 || c.circuits != nil || f.cfg.ReadOnly || len(f.tones) > 0 {
		return nil
	}
	j, err := f.prepare(r.Who, r.Plan)
	if err != nil || len(j.restate)+len(j.renounced)+len(j.lock)+len(j.unlock) > 0 || j.onCommit != nil {
		return nil
	}
	j.requests = []*Request{r}
	j.claims = j.claim(r.Inputs)
	for _, h := range j.claims {
		if slices.ContainsFunc(f.claimed, func(taken dialect.Hold) bool { return overlap(h, taken) }) {
			return nil
		}
	}
	if f.mustLookAgain(j, nil) {
		return nil
	}
	return j
}

// claim returns all the spectrum that the job has read or may change.
func (j *job) claim(inputs []Input) (claims []dialect.Hold) {
	for _, in := range inputs {
		claims = append(claims, dialect.Hold{Port: in.Port, Slice: in.Slice})
	}
	for _, c := range j.add {
		claims = append(claims, holdsOf(c.CrossConnect)...)
	}
	for _, c := range j.remove {
		x := c.CrossConnect
		x.TwoWay = x.TwoWay || j.mayHavePairs.Load()
		claims = append(claims, holdsOf(x)...)
	}
	for i, h := range claims {
		claims[i].Slice = j.state.footprint(h.Port, h.Slice)
	}
	return claims
}

// fly runs a job that has joined the flight.
func (f *Fabric) fly(ctx context.Context, j *job, m *member) {
	j.gate = func() error {
		if err := f.receive(ctx, m.slot); err != nil {
			return err
		}
		return j.requests[0].Allowed() // Those of a pair have one sender.
	}
	j.sent = func() { f.flight.leaveLine(m) }
	err := j.run(context.WithoutCancel(ctx), Deleted)
	f.flight.leave(m)

	for i, r := range j.requests {
		outcome := j.outcome(i, err)
		if j.refusedToAdd(err) && f.takeTurn(ctx) == nil {
			outcome = f.explain(context.WithoutCancel(ctx), r.Plan, err)
			f.endTurn()
		}
		f.finish(r, outcome)
	}
}
