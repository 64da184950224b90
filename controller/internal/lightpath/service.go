package lightpath

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

// A Service keeps the lightpaths of one network.
type Service struct {
	topo *topology.Topology
	plan optical.Plan
	log  *zap.Logger
	work sync.WaitGroup // changes under way

	mu         sync.Mutex
	changed    *sync.Cond    // broadcast by advance
	news       chan struct{} // see Changed; nil while nobody listens
	closed     bool
	db         *pce.Database
	nodes      []node
	unsettled  map[int]*time.Timer // by link; see settleTime
	lightpaths []*lightpath        // oldest first
	revertWait time.Duration       // 0 unless lightpaths revert
	disturbed  map[int]time.Time   // by link: when a channel last failed or came back
	held       map[string]*hold    // by holder
	agenda
	durable

	protected map[string]bool // owners

	// Each cross-connect gets the next cookie. The first is random, so that the
	// flows of an earlier run are never taken for ours.
	firstCookie, nextCookie uint64
}

// New returns a Service with no lightpaths and no agent connected.
func New(t *topology.Topology, plan optical.Plan, log *zap.Logger) (*Service, error) {
	db, err := pce.New(t, plan)
	if err != nil {
		return nil, err
	}
	s := &Service{
		topo: t, plan: plan, log: log, db: db, nodes: make([]node, len(t.Nodes)),
		unsettled: map[int]*time.Timer{}, disturbed: map[int]time.Time{},
		held: map[string]*hold{}, protected: map[string]bool{}, agenda: agenda{stranded: map[*lightpath]bool{}},
	}
	s.changed = sync.NewCond(&s.mu)
	s.firstCookie = random()>>2 | 1<<62 // Far from zero, and from wrapping.
	s.nextCookie = s.firstCookie
	for i := range s.nodes {
		db.SetAway(i, true)
		s.nodes[i].users = map[*lightpath]bool{}
	}
	return s, nil
}

// SetRouting says how paths are chosen. If revertWait is above 0, a restored
// lightpath goes back to its first route once that has been whole for so long.
func (s *Service) SetRouting(r pce.Routing, revertWait time.Duration) {
	s.update(func() {
		s.db.SetRouting(r)
		s.revertWait = revertWait
	})
}

func random() uint64 {
	var b [8]byte
	_, _ = rand.Read(b[:]) // It never fails.
	return binary.BigEndian.Uint64(b[:])
}

// Stop makes the Service start no more changes, and ends the requests that are
// waiting. Whatever is lit stays lit.
func (s *Service) Stop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.announce()
}

// Wait returns once the changes that were under way at Stop have ended, as they
// do when their agents are disconnected.
func (s *Service) Wait() { s.work.Wait() }

// Create lights a lightpath, and returns once every node has confirmed it. If
// it fails, or ctx ends first, what was made is removed; but a request with a key
// carries on, for its repeat to find.
func (s *Service) Create(ctx context.Context, r Request) (Status, error) {
	lp, err := s.parse(r)
	if err != nil {
		return Status{}, err
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if earlier, err := s.repeated(r); err != nil {
		return Status{}, err
	} else if earlier != nil {
		return s.outcome(ctx, earlier)
	}
	lp.kept = keep(r)
	var blocked *Error
	if lp.path, blocked = s.compute(lp.demand()); blocked != nil {
		return Status{}, blocked
	}
	if r.DryRun {
		st := s.status(lp)
		st.State = Planned
		return st, nil
	}
	return s.launch(ctx, lp)
}

// launch lists a lightpath that has its path, and waits for the outcome.
func (s *Service) launch(ctx context.Context, lp *lightpath) (Status, error) {
	lp.id = s.newID()
	s.lightpaths = append(s.lightpaths, lp)
	s.book(lp)
	s.stir(lp)
	s.advance()
	return s.outcome(ctx, lp)
}

// outcome waits until lp is on record as established, or has been given up.
func (s *Service) outcome(ctx context.Context, lp *lightpath) (Status, error) {
	err := s.await(ctx, func() bool { return lp.saved.established || lp.releasing && !lp.busy() })
	switch {
	case err != nil:
		if lp.asked.Key == "" {
			s.release(lp)
		}
		return Status{}, err
	case lp.saved.established:
		return s.status(lp), nil
	case lp.fault == nil:
		return Status{}, errorf(Cancelled, "lightpath %s was deleted before it was lit", lp.id)
	case len(lp.connects) > 0:
		e := *lp.fault
		e.Detail += "; lightpath " + lp.id + " stays listed until its cross-connects are known to be gone"
		return Status{}, &e
	}
	return Status{}, lp.fault
}

// newID is random, so that an id kept from before a restart does not delete
// another lightpath.
func (s *Service) newID() string {
	for {
		id := fmt.Sprintf("%08x", uint32(random()))
		if _, err := s.find(id); err != nil && s.findMisfit(id) == nil {
			return id
		}
	}
}

// Delete releases a lightpath, and returns nil once every node has confirmed
// that. After an error the lightpath stays listed, and its removal is retried.
// It refuses a segment, unless the domain no longer has any neighbour.
func (s *Service) Delete(ctx context.Context, id string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.segmentOwner(id) != "" && len(s.topo.Borders) > 0 {
		return errorf(Owned, "lightpath %s is a segment of a path across domains, which would stay lit in the others; release the whole path", id)
	}
	if lp, err := s.find(id); err == nil && s.protected[lp.asked.Owner] {
		return errorf(Owned, "lightpath %s carries services of %s; delete those instead", id, lp.asked.Owner)
	}
	return s.delete(ctx, id)
}

func (s *Service) delete(ctx context.Context, id string) error {
	if m := s.findMisfit(id); m != nil {
		return s.deleteMisfit(m)
	}
	lp, err := s.find(id)
	if err != nil {
		return err
	}
	s.release(lp)
	if err := s.await(ctx, func() bool { return !lp.busy() }); err != nil {
		return err
	}
	if left := s.leftover(lp); left != nil {
		return errorf(Unconfirmed, "lightpath %s is not yet removed: %v; the controller keeps trying", lp.id, left)
	}
	if !lp.saved.gone() {
		return errorf(Unconfirmed, "the controller stopped before lightpath %s was removed", lp.id)
	}
	return nil
}

func (s *Service) release(lp *lightpath) {
	lp.releasing = true
	lp.forgive()
	s.stir(lp)
	s.advance()
}

// AwaitRelease returns nil once a lightpath is being released or is gone, and an
// error if ctx ends or the Service stops first.
func (s *Service) AwaitRelease(ctx context.Context, id string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.await(ctx, func() bool {
		lp, err := s.find(id)
		return err != nil || lp.releasing
	})
}

// Get returns one lightpath.
func (s *Service) Get(id string) (Status, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m := s.findMisfit(id); m != nil {
		return m.status(), nil
	}
	lp, err := s.find(id)
	if err != nil {
		return Status{}, err
	}
	return s.status(lp), nil
}

// List returns every lightpath, oldest first.
func (s *Service) List() []Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	list := make([]Status, len(s.lightpaths))
	for i, lp := range s.lightpaths {
		list[i] = s.status(lp)
	}
	for _, m := range s.misfits {
		list = append(list, m.status())
	}
	return list
}

func (s *Service) find(id string) (*lightpath, error) {
	for _, lp := range s.lightpaths {
		if strings.EqualFold(lp.id, id) {
			return lp, nil
		}
	}
	return nil, errorf(NotFound, "there is no lightpath %q", id)
}
