package lightpath

import (
	"cmp"
	"slices"
	"time"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

// maxRateGbps is more than a fiber carries.
const maxRateGbps = 1e6

// A Request asks for a lightpath. A port of 0 leaves the choice open. Its
// constraints hold for life, in restoration too.
type Request struct {
	From     string `json:"from"`
	To       string `json:"to"`
	FromPort uint32 `json:"from_port"`
	ToPort   uint32 `json:"to_port"`

	RateGbps float64  `json:"rate_gbps,omitempty"`
	Duration string   `json:"duration,omitempty"` // like "90s", from when it is first up
	Route    []string `json:"route,omitempty"`    // every node, with both ends
	Channel  int      `json:"channel,omitempty"`  // on a flexible grid, the first slot
	Avoid    []string `json:"avoid,omitempty"`    // nodes
	DryRun   bool     `json:"dry_run,omitempty"`  // compute the path, and light nothing

	Key   string `json:"-"` // makes the request safe to repeat
	Owner string `json:"-"` // the part of the controller that asks, and will release it
	// Format, unless nil, is that of the owner's transceivers. Route is then only the
	// first, and a backup may take any within reach.
	Format *pce.FixedFormat `json:"-"`

	segment *Segment // set by Light, which leaves out all else but the nodes, key and owner
}

// terms are what a Request asks for, besides its ends.
type terms struct {
	rateGbps     float64
	duration     time.Duration
	route, avoid []int // nodes
	channel      int
}

// parse checks r, and returns its lightpath, with no id or path yet.
func (s *Service) parse(r Request) (lp *lightpath, err error) {
	if r.segment != nil {
		return s.parseSegment(*r.segment)
	}
	lp = &lightpath{}
	if lp.from, err = s.terminal("from", r.From, r.FromPort); err != nil {
		return nil, err
	}
	if lp.to, err = s.terminal("to", r.To, r.ToPort); err != nil {
		return nil, err
	}
	if lp.from.Node == lp.to.Node {
		return nil, errorf(Invalid, "from and to are both %s", r.From)
	}
	if lp.terms, err = s.terms(r); err != nil {
		return nil, err
	}
	if n := len(lp.route); n > 0 && (lp.route[0] != lp.from.Node || lp.route[n-1] != lp.to.Node) {
		return nil, errorf(Invalid, "route must start at %s and end at %s", r.From, r.To)
	}
	for _, node := range lp.avoid {
		if node == lp.from.Node || node == lp.to.Node || slices.Contains(lp.route, node) {
			return nil, errorf(Invalid, "avoid: the lightpath has to use %s", s.topo.Nodes[node].Name)
		}
	}
	return lp, nil
}

func (s *Service) terms(r Request) (t terms, err error) {
	t.rateGbps, t.channel = r.RateGbps, r.Channel
	if s.topo.Flexible {
		t.rateGbps = cmp.Or(t.rateGbps, pce.DefaultRateGbps)
	}
	switch {
	case !(r.RateGbps >= 0 && r.RateGbps <= maxRateGbps):
		return t, errorf(Invalid, "rate_gbps is %v; give a rate above 0 and up to %d", r.RateGbps, int(maxRateGbps))
	case r.Channel < 0 || r.Channel > s.plan.Len():
		return t, errorf(Invalid, "channel is %d; the plan has 1 to %d", r.Channel, s.plan.Len())
	}
	if r.Duration != "" {
		if t.duration, err = time.ParseDuration(r.Duration); err != nil || t.duration <= 0 {
			return t, errorf(Invalid, "duration is %q; give a time above 0 with its unit, like 90s or 2h", r.Duration)
		}
	}
	if t.route, err = s.nodeList("route", r.Route); err != nil {
		return t, err
	}
	t.avoid, err = s.nodeList("avoid", r.Avoid)
	return t, err
}

func (s *Service) nodeList(field string, names []string) (nodes []int, err error) {
	for _, name := range names {
		i, ok := s.topo.Find(name)
		if !ok {
			return nil, errorf(Invalid, "%s: topology %s has no node %q", field, s.topo.Name, name)
		}
		if slices.Contains(nodes, i) {
			return nil, errorf(Invalid, "%s names %s twice", field, name)
		}
		nodes = append(nodes, i)
	}
	return nodes, nil
}

func (s *Service) terminal(field, name string, port uint32) (pce.Terminal, error) {
	i, ok := s.topo.Find(name)
	switch {
	case name == "":
		return pce.Terminal{}, errorf(Invalid, "%s is missing; give a node's name", field)
	case !ok:
		return pce.Terminal{}, errorf(Invalid, "%s: topology %s has no node %q", field, s.topo.Name, name)
	case port != 0 && !slices.ContainsFunc(s.topo.Nodes[i].AddDrop, func(p topology.AddDrop) bool { return p.Number == port }):
		return pce.Terminal{}, errorf(Invalid, "%s_port: %s has no add/drop port %d", field, name, port)
	}
	return pce.Terminal{Node: i, Port: port}, nil
}

// demand returns what any path of lp must meet.
func (lp *lightpath) demand() pce.Request {
	return pce.Request{
		From: lp.from, To: lp.to, Avoid: slices.Clone(lp.shunned),
		AvoidNodes: lp.avoid, Route: lp.route, Channel: lp.channel, RateGbps: lp.rateGbps, Format: lp.asked.Format,
	}
}

// compute finds a path, or says why there is none.
func (s *Service) compute(r pce.Request) (pce.Path, *Error) {
	for _, i := range append([]int{r.From.Node, r.To.Node}, r.Route...) {
		if s.nodes[i].agent == nil {
			return pce.Path{}, s.away(i)
		}
	}
	path, err := s.db.Compute(r)
	if err == nil {
		return path, nil
	}
	e := explain(err)
	if i := slices.IndexFunc(s.nodes, func(n node) bool { return n.unfit != nil }); i >= 0 && e.Reason == Reason(pce.NoRoute) {
		e.Detail += "; " + s.away(i).Detail
	}
	return path, e
}

// expire has lp released when its time is up.
func (s *Service) expire(lp *lightpath) {
	if lp.expires.IsZero() {
		lp.expires = time.Now().Add(lp.duration)
	}
	lp.expiry = s.after(time.Until(lp.expires), func() { s.release(lp) })
}
