package interdomain

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

// The reasons that a request can fail for, besides those of package lightpath.
const (
	Blocked    lightpath.Reason = "blocked"     // another domain cannot carry it
	PeerFailed lightpath.Reason = "peer_failed" // the next domain gave no answer that makes sense
)

func errorf(reason lightpath.Reason, format string, args ...any) error {
	return &lightpath.Error{Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

func notFound(id string) error {
	return errorf(lightpath.NotFound, "no lightpath across domains has the id %.80q", id)
}

// A Service keeps one domain's part of the lightpaths that cross its borders.
type Service struct {
	settings
	topo       *topology.Topology
	lightpaths *lightpath.Service
	lease      time.Duration
	log        *zap.Logger

	planning sync.Mutex // makes choosing and holding one step, and guards relay.Rand
	relay    pce.Relay

	mu     sync.Mutex
	term   *store.Term
	paths  map[string]*path
	counts Counts
}

// New returns the Service of a domain. Call Recover before anything else.
func New(c Config, t *topology.Topology, m pce.Modulation, lightpaths *lightpath.Service, log *zap.Logger) (*Service, error) {
	checked, err := c.check()
	if err == nil {
		err = checked.fit(t)
	}
	if err != nil {
		return nil, err
	}
	return &Service{
		settings: checked, topo: t, lightpaths: lightpaths, lease: cmp.Or(c.Lease, defaultLease), log: log,
		relay:  pce.Relay{Modulation: m, Rand: rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))},
		counts: Counts{Domain: c.Domain},
	}, nil
}

// fit checks s against the topology, and spells its nodes as that does.
func (s *settings) fit(t *topology.Topology) error {
	if !t.Flexible {
		return errors.New("interdomain: the topology must have a flexible grid")
	}
	for i, n := range s.nodes {
		node, ok := t.Find(n.name)
		if !ok {
			return fmt.Errorf("interdomain.nodes[%d]: the topology has no node %q", i, n.name)
		}
		s.nodes[i].name = t.Nodes[node].Name
	}
	for name := range s.peers {
		if !slices.ContainsFunc(t.Borders, func(b topology.Border) bool { return b.Peer == name }) {
			return fmt.Errorf("interdomain.peers: the topology has no border link whose peer is %q", name)
		}
	}
	return nil
}

func (s *Service) find(id string) *path {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.paths[id]
}

func (s *Service) count(change func(*Counts)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.counts)
}

// Counts returns what has become of the requests that reached this domain.
func (s *Service) Counts() Counts {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.counts
}

// Get returns our part of one lightpath.
func (s *Service) Get(id string) (Status, error) {
	p := s.find(id)
	if p == nil {
		return Status{}, notFound(id)
	}
	return s.status(p, s.lightpaths.Segments(p.owner())), nil
}

// List returns our part of every lightpath, oldest first.
func (s *Service) List() []Status {
	s.mu.Lock()
	paths := slices.SortedFunc(maps.Values(s.paths), func(a, b *path) int { return a.Created.Compare(b.Created) })
	s.mu.Unlock()
	segments := map[string][]lightpath.Status{}
	for _, g := range s.lightpaths.List() {
		segments[g.Owner] = append(segments[g.Owner], g)
	}
	list := make([]Status, len(paths))
	for i, p := range paths {
		list[i] = s.status(p, segments[p.owner()])
	}
	return list
}

func (s *Service) status(p *path, segments []lightpath.Status) Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	st := Status{
		ID: p.ID, From: p.From, To: p.Destination.String(), RateGbps: p.RateGbps, State: p.State, Detail: p.detail, Expires: p.Expires,
		Upstream: p.Upstream, Downstream: p.Downstream, Regenerated: p.Regenerated, Segments: append([]lightpath.Status{}, segments...),
	}
	if p.State == lightpath.Up {
		st.State, st.Detail = p.condition(segments)
	}
	return st
}

// condition is Up only if p has all its segments, and all are up.
func (p *path) condition(segments []lightpath.Status) (state lightpath.State, detail string) {
	if len(segments) == 0 || p.Regenerated && len(segments) == 1 {
		return lightpath.Down, "a segment is missing"
	}
	for _, g := range segments {
		if g.State != lightpath.Up {
			return g.State, g.Detail
		}
	}
	return lightpath.Up, ""
}
