package lightpath

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

// An End is where a segment starts or stops: the port of a border link, or else
// an add/drop port of a node.
type End struct {
	Border string `json:"border,omitempty"`
	Node   string `json:"node,omitempty"` // ignored with Border
	Port   uint32 `json:"port,omitempty"` // 0 for any
}

// A Route is a way between two ends. If they are at one node, it has no links.
type Route struct {
	From  End   `json:"from"`
	To    End   `json:"to"`
	Links []int `json:"links"` // indexes into Network.Links
}

// A Candidate is a working route, and what is free on it.
type Candidate struct {
	Route
	Nodes []string
	Km    float64 // without the border links
	Free  pce.Set // on every link, and on each border port
}

// A Segment asks for this domain's piece of a path that crosses others. It is a
// lightpath whose slots and ends are fixed for life.
type Segment struct {
	Route      Route     `json:"route"`
	Block      pce.Block `json:"block"` // of one channel on a fixed grid
	Modulation string    `json:"modulation,omitempty"`
	RateGbps   float64   `json:"rate_gbps,omitempty"`
	// MaxKm is the longest detour inside the domain that the signal can bear after
	// a failure. It is never less than the length of Route.
	MaxKm float64 `json:"max_km,omitempty"`

	Owner  string `json:"-"` // who alone can release it
	Key    string `json:"-"` // as in Request; Segments shows it
	Holder string `json:"-"` // whose holds it may use, if anybody's
}

// Candidates returns up to k working routes, shortest first, even those that are
// full. What holder holds counts as free.
func (s *Service) Candidates(holder string, from, to End, k int) ([]Candidate, error) {
	a, b, err := s.ends(Route{From: from, To: to})
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.lift(holder, a, b)()
	routes, err := s.db.SegmentRoutes(pce.Request{From: a, To: b}, k)
	if err != nil {
		return nil, explain(err)
	}
	candidates := make([]Candidate, len(routes))
	for i, r := range routes {
		c := Candidate{Route: Route{from, to, slices.Clone(r.Links)}, Km: r.Km, Free: s.db.SegmentFree(a, b, r.Links)}
		for _, node := range r.Nodes {
			c.Nodes = append(c.Nodes, s.topo.Nodes[node].Name)
		}
		candidates[i] = c
	}
	return candidates, nil
}

// Light is Create for a segment. The holds of g.Holder stay until Unhold, since
// a regenerator needs two segments.
func (s *Service) Light(ctx context.Context, g Segment) (Status, error) {
	lp, err := s.parseSegment(g)
	if err != nil {
		return Status{}, err
	}
	r := Request{
		From: s.topo.Nodes[lp.from.Node].Name, To: s.topo.Nodes[lp.to.Node].Name,
		Key: g.Key, Owner: g.Owner, segment: &g,
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if earlier, err := s.repeated(r); err != nil {
		return Status{}, err
	} else if earlier != nil {
		return s.outcome(ctx, earlier)
	}
	restore := s.lift(g.Holder, lp.from, lp.to)
	lp.path, err = s.db.SegmentPath(lp.from, lp.to, g.Route.Links, g.Block)
	if restore(); err != nil {
		return Status{}, explain(err)
	}
	lp.path.Modulation, lp.kept = g.Modulation, keep(r)
	g.MaxKm = max(g.MaxKm, lp.path.Km) // Only now: the digest is of what was asked.
	return s.launch(ctx, lp)
}

// Segments returns the segments of an owner, in any state.
func (s *Service) Segments(owner string) []Status {
	return slices.DeleteFunc(s.List(), func(st Status) bool { return !st.Segment || st.Owner != owner })
}

// parseSegment is parse for a segment.
func (s *Service) parseSegment(g Segment) (lp *lightpath, err error) {
	switch {
	case g.Owner == "":
		return nil, errorf(Invalid, "a segment needs an owner")
	case !(g.RateGbps >= 0 && g.RateGbps <= maxRateGbps):
		return nil, errorf(Invalid, "the rate is %v Gb/s; give one up to %d", g.RateGbps, int(maxRateGbps))
	case math.IsNaN(g.MaxKm) || math.IsInf(g.MaxKm, 0):
		return nil, errorf(Invalid, "the longest detour is %v km; give a finite length", g.MaxKm)
	}
	lp = &lightpath{terms: terms{rateGbps: g.RateGbps}}
	lp.from, lp.to, err = s.ends(g.Route)
	return lp, err
}

func (s *Service) ends(r Route) (from, to pce.Terminal, err error) {
	if from, err = s.end("from", r.From); err == nil {
		to, err = s.end("to", r.To)
	}
	return from, to, err
}

func (s *Service) end(field string, e End) (pce.Terminal, error) {
	if e.Border == "" {
		return s.terminal(field, e.Node, e.Port)
	}
	b, ok := s.topo.FindBorder(e.Border)
	if !ok {
		return pce.Terminal{}, errorf(Invalid, "%s: topology %s has no border link %q", field, s.topo.Name, e.Border)
	}
	return pce.Terminal(b.End), nil
}

// borderAt returns the name of the border link at a port, or "".
func (s *Service) borderAt(node int, port uint32) string {
	b, _ := s.topo.BorderAt(topology.End{Node: node, Port: port})
	return b.Name
}

// detour finds another way for a segment, between the same ports and on the same
// slots. One that was never up gets none: its owner chose the route.
func (s *Service) detour(lp *lightpath, r pce.Request) (pce.Path, *Error) {
	if !lp.established || len(lp.path.Links) == 0 {
		return pce.Path{}, errorf(Reason(pce.NoRoute), "the segment has no other route")
	}
	path, err := s.db.SegmentDetour(r, pce.Block{First: lp.path.Channel, Slots: cmp.Or(lp.path.Slots, 1)})
	if err != nil {
		return pce.Path{}, explain(err)
	}
	if limit := lp.asked.segment.MaxKm; path.Km > limit {
		return pce.Path{}, errorf(Reason(pce.TooFar), "the shortest detour is %v km, and the segment may be only %v km", path.Km, limit)
	}
	path.Modulation = lp.path.Modulation
	return path, nil
}

// endPoints returns what path occupies of its first port and its last.
func endPoints(path pce.Path) []pce.Point {
	ends := pce.Hop{In: path.Hops[0].In, Out: path.Hops[len(path.Hops)-1].Out, Slots: path.Slots}
	return slices.Collect(ends.All())
}
