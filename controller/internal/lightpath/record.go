package lightpath

import (
	"fmt"
	"slices"
	"time"

	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

const recordVersion = 1

// A record is a lightpath in the store. It holds names and frequencies, and no
// index or channel number, which an edit of the topology would give to another.
type record struct {
	Version int       `json:"version"`
	Created time.Time `json:"created"`
	Saved   time.Time `json:"saved"`
	Expires time.Time `json:"expires,omitzero"`

	Request Request           `json:"request"`         // without its channel
	Pinned  optical.Frequency `json:"pinned,omitzero"` // the centre of that channel
	Key     string            `json:"key,omitempty"`
	Digest  string            `json:"digest,omitempty"`
	Owner   string            `json:"owner,omitempty"`
	Segment *Segment          `json:"segment,omitempty"` // as asked; Path says where it is
	Format  *pce.FixedFormat  `json:"format,omitempty"`

	Established  bool `json:"established,omitempty"`
	Proven       bool `json:"proven,omitempty"`
	Withdrawn    bool `json:"withdrawn,omitempty"`
	Releasing    bool `json:"releasing,omitempty"`
	Restorations int  `json:"restorations,omitempty"`

	Path     pathRecord   `json:"path"`
	Home     *pathRecord  `json:"home,omitempty"` // the first that was up
	Connects []hopRecord  `json:"connects"`
	OldLinks []linkRecord `json:"old_links,omitempty"` // that only Connects are on
}

type pathRecord struct {
	Hops       []hopRecord  `json:"hops"`
	Links      []linkRecord `json:"links"`
	Km         float64      `json:"km"`
	Modulation string       `json:"modulation,omitempty"`
}

type hopRecord struct {
	Node       string        `json:"node"`
	DatapathID dpid.ID       `json:"datapath_id"`
	In         portRecord    `json:"in"`
	Out        portRecord    `json:"out"`
	Slice      optical.Slice `json:"slice"`
	Cookie     uint64        `json:"cookie,omitempty,string"`
}

type portRecord struct {
	Number uint32 `json:"number"`
	Line   bool   `json:"line,omitempty"`
}

type linkRecord struct {
	A     string  `json:"a"`
	APort uint32  `json:"a_port"`
	B     string  `json:"b"`
	BPort uint32  `json:"b_port"`
	Km    float64 `json:"km"`
}

func (s *Service) record(lp *lightpath) record {
	r := record{
		Version: recordVersion, Created: lp.created, Saved: time.Now(), Expires: lp.expires,
		Request: lp.asked, Key: lp.asked.Key, Digest: lp.digest, Owner: lp.asked.Owner, Segment: lp.asked.segment,
		Established: lp.established, Proven: lp.proven, Withdrawn: lp.withdrawn, Releasing: lp.releasing,
		Restorations: lp.restorations, Path: s.pathRecord(lp.path), Format: lp.asked.Format,
	}
	if c := r.Request.Channel; c != 0 {
		r.Request.Channel, r.Pinned = 0, s.plan.Channel(c).Centre
	}
	if len(lp.home.Hops) > 0 {
		r.Home = new(s.pathRecord(lp.home))
	}
	for _, x := range lp.connects {
		r.Connects = append(r.Connects, s.hopRecord(x.hop, x.cookie))
		for _, p := range x.hop.Points() {
			if link, ok := s.db.LinkAt(p); ok && !slices.Contains(lp.path.Links, link) {
				r.OldLinks = append(r.OldLinks, s.linkRecord(link))
			}
		}
	}
	return r
}

func (s *Service) pathRecord(p pce.Path) pathRecord {
	r := pathRecord{Km: p.Km, Modulation: p.Modulation}
	for _, h := range p.Hops {
		r.Hops = append(r.Hops, s.hopRecord(h, 0))
	}
	for _, link := range p.Links {
		r.Links = append(r.Links, s.linkRecord(link))
	}
	return r
}

func (s *Service) hopRecord(h pce.Hop, cookie uint64) hopRecord {
	n := &s.topo.Nodes[h.Node()]
	first := max(h.In.Channel, h.Out.Channel)
	return hopRecord{
		Node: n.Name, DatapathID: n.DatapathID, Cookie: cookie, Slice: s.slice(first, max(h.Slots, 1)),
		In: portRecord{h.In.Port, h.In.Channel != 0}, Out: portRecord{h.Out.Port, h.Out.Channel != 0},
	}
}

func (s *Service) slice(first, channels int) optical.Slice {
	return optical.Between(s.plan.Channel(first).Low(), s.plan.Channel(first+channels-1).High())
}

func (s *Service) linkRecord(link int) linkRecord {
	l := s.db.Link(link)
	return linkRecord{s.topo.Nodes[l.A.Node].Name, l.A.Port, s.topo.Nodes[l.B.Node].Name, l.B.Port, l.Km}
}

// channels finds a slice in the plan. slots is 0 on a fixed grid.
func (s *Service) channels(slice optical.Slice) (first, slots int, err error) {
	first, ok := s.plan.Find(slice.Low() + s.plan.Width()/2)
	n := int(slice.Width / s.plan.Width())
	if ok && n >= 1 && first+n-1 <= s.plan.Len() && s.slice(first, n) == slice {
		if s.topo.Flexible {
			return first, n, nil
		} else if n == 1 {
			return first, 0, nil
		}
	}
	return 0, 0, fmt.Errorf("plan %v has no channel %v", s.plan, slice)
}

// placeHop finds h in node i, without asking whether the node has those ports.
func (s *Service) placeHop(i int, h hopRecord) (pce.Hop, error) {
	first, slots, err := s.channels(h.Slice)
	point := func(p portRecord) pce.Point {
		if p.Line {
			return pce.Point{Node: i, Port: p.Number, Channel: first}
		}
		return pce.Point{Node: i, Port: p.Number}
	}
	return pce.Hop{In: point(h.In), Out: point(h.Out), Slots: slots}, err
}

// fitHop insists on the datapath id too: by default it follows the order of the
// nodes, and then a name may have passed to another device.
func (s *Service) fitHop(h hopRecord) (pce.Hop, error) {
	i, ok := s.topo.Find(h.Node)
	switch {
	case !ok:
		return pce.Hop{}, fmt.Errorf("there is no node %q", h.Node)
	case s.topo.Nodes[i].DatapathID != h.DatapathID:
		return pce.Hop{}, fmt.Errorf("%s had datapath id %v, and now has %v", h.Node, h.DatapathID, s.topo.Nodes[i].DatapathID)
	case !h.In.Line && !h.Out.Line:
		return pce.Hop{}, fmt.Errorf("its cross-connect in %s has no line port", h.Node)
	}
	hop, err := s.placeHop(i, h)
	if err != nil {
		return pce.Hop{}, err
	}
	for _, p := range hop.Points() {
		if !s.hasPoint(p) {
			return pce.Hop{}, fmt.Errorf("port %d of %s is gone, or of another kind", p.Port, h.Node)
		}
	}
	return hop, nil
}

func (s *Service) hasPoint(p pce.Point) bool {
	for q := range s.db.Points(p.Node) {
		if q == p {
			return true
		}
	}
	return false
}

// fitLink returns the index of l. If links are discovered, one that is not yet
// known is taken on trust, for the lightpaths that are on it and no others.
func (s *Service) fitLink(l linkRecord, discovered bool) (int, error) {
	a, aKnown := s.topo.Find(l.A)
	b, bKnown := s.topo.Find(l.B)
	want := topology.Link{A: topology.End{Node: a, Port: l.APort}, B: topology.End{Node: b, Port: l.BPort}, Km: l.Km}
	if aKnown && bKnown {
		for link := range s.db.Links() {
			if s.db.Link(link).Joins(want.A, want.B) && !s.db.Replaced(link) {
				return link, nil
			}
		}
		if discovered && a != b && !s.onBorder(want) && s.topo.Nodes[a].MayBeLine(l.APort) && s.topo.Nodes[b].MayBeLine(l.BPort) {
			link := s.db.Join(want)
			s.db.Withhold(link)
			return link, nil
		}
	}
	return 0, fmt.Errorf("no link joins port %d of %s and port %d of %s", l.APort, l.A, l.BPort, l.B)
}

func (s *Service) fitPath(r pathRecord, discovered bool) (pce.Path, error) {
	if len(r.Hops) == 0 || len(r.Links) != len(r.Hops)-1 {
		return pce.Path{}, fmt.Errorf("its path has %d nodes and %d links", len(r.Hops), len(r.Links))
	}
	path := pce.Path{Km: r.Km, Modulation: r.Modulation}
	for _, l := range r.Links {
		link, err := s.fitLink(l, discovered)
		if err != nil {
			return pce.Path{}, err
		}
		path.Links = append(path.Links, link)
	}
	for _, h := range r.Hops {
		hop, err := s.fitHop(h)
		if err != nil {
			return pce.Path{}, err
		}
		path.Hops = append(path.Hops, hop)
		path.Channel, path.Slots = max(hop.In.Channel, hop.Out.Channel), hop.Slots
	}
	return path, nil
}
