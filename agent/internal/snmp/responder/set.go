package responder

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/gosnmp/gosnmp"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

const (
	maxWaitingSets    = 64
	maxRememberedSets = 4096
	// setMemory is as long as one v3 message can stay inside the time window.
	setMemory = 2 * timeWindow * time.Second
)

// A setKey is the same for a SET and its repeats. It leaves out the msgID, which a v3
// manager changes each time.
type setKey [sha256.Size]byte

func keyOf(req *request) setKey {
	sender := req.who()
	if req.user != nil {
		sender = req.user.Name // The digest does not cover the address, so a copy could come from any.
	}
	return sha256.Sum256(fmt.Appendf(nil, "%q %q %d %#v", sender, req.community, req.requestID, req.bindings))
}

type waitingSet struct {
	key setKey
	req *request
}

type finishedSet struct {
	key setKey
	at  time.Time
}

// A setQueue holds SETs in the order of their arrival, and remembers how they ended.
type setQueue struct {
	waiting chan waitingSet

	mu       sync.Mutex
	pending  map[setKey]*request // The latest copy, which is the one its manager awaits.
	outcomes map[setKey]outcome
	finished []finishedSet // The keys of outcomes, oldest first.
}

func newSetQueue() *setQueue {
	return &setQueue{
		waiting:  make(chan waitingSet, maxWaitingSets),
		pending:  map[setKey]*request{},
		outcomes: map[setKey]outcome{},
	}
}

// add queues req unless it is a repeat. If it repeats one that has ended, add returns
// the outcome. ok is false if the queue is full.
func (q *setQueue) add(req *request) (ended *outcome, ok bool) {
	key := keyOf(req)
	q.mu.Lock()
	defer q.mu.Unlock()
	q.forget()
	if o, ok := q.outcomes[key]; ok {
		return &o, true
	}
	if q.pending[key] == nil {
		select {
		case q.waiting <- waitingSet{key, req}:
		default:
			return nil, false
		}
	}
	q.pending[key] = req
	return nil, true
}

// finish records an outcome and returns the copy of the request to answer.
func (q *setQueue) finish(key setKey, o outcome) *request {
	q.mu.Lock()
	defer q.mu.Unlock()
	latest := q.pending[key]
	delete(q.pending, key)
	q.outcomes[key] = o
	q.finished = append(q.finished, finishedSet{key, time.Now()})
	q.forget()
	return latest
}

func (q *setQueue) forget() {
	for len(q.finished) > maxRememberedSets || len(q.finished) > 0 && time.Since(q.finished[0].at) > setMemory {
		delete(q.outcomes, q.finished[0].key)
		q.finished = q.finished[1:]
	}
}

// set answers a SET that needs no work, and queues any other.
func (r *Responder) set(req *request) {
	switch {
	case !req.write:
		if req.user == nil {
			r.counts[badCommunityUses].Add(1)
		}
		r.log.warn("SNMP SET refused: access is read-only", zap.String("from", req.who()))
		r.respond(req, outcome{gosnmp.NoAccess, uint8(min(1, len(req.bindings)))}, req.bindings)
	case !r.fits(req, req.bindings, req.limit()):
		// Found out before acting, so that no change goes unreported (RFC 3416, 4.2.5).
		r.respond(req, outcome{status: gosnmp.TooBig}, nil)
	case len(req.bindings) == 0:
		r.respond(req, outcome{}, nil)
	default:
		if ended, ok := r.sets.add(req); ended != nil {
			r.respond(req, *ended, req.bindings)
		} else if !ok {
			// An error would be untrue if a repeat, already on its way, found room.
			r.log.warn("SNMP SET dropped: too many are waiting", zap.String("from", req.who()))
		}
	}
}

func (r *Responder) runSets(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case set := <-r.sets.waiting:
			if ctx.Err() != nil {
				return
			}
			o := r.apply(ctx, set.req)
			r.respond(r.sets.finish(set.key, o), o, set.req.bindings)
		}
	}
}

func (r *Responder) apply(ctx context.Context, req *request) outcome {
	err := r.objects.Set(ctx, req.who(), req.bindings)
	if err == nil {
		return outcome{}
	}
	r.log.warn("SNMP SET failed", zap.String("from", req.who()), zap.Error(err))
	refusal, ok := errors.AsType[*mib.SetError](err)
	if !ok || refusal.Status == gosnmp.NoError || refusal.Index < 0 || refusal.Index > len(req.bindings) {
		return outcome{status: gosnmp.GenErr}
	}
	return outcome{refusal.Status, uint8(refusal.Index)}
}
