package grooming

import (
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/pce"
)

// A load is the virtual links that some services are on.
type load struct {
	links []VirtualLink
	mbps  map[string]int // what is taken of each, by its key
}

// key tells virtual links apart, planned ones too.
func (l VirtualLink) key() string {
	if l.Lightpath == "" {
		return "planned from " + l.A.Node
	}
	return l.Lightpath
}

func loadOf(records []record) *load {
	l := &load{mbps: map[string]int{}}
	for _, rec := range records {
		l.add(rec)
	}
	return l
}

func (l *load) add(rec record) {
	for _, h := range rec.Hops {
		if !l.has(h.Link.key()) {
			l.links = append(l.links, h.Link)
		}
		l.mbps[h.Link.key()] += pce.Mbps(rec.Gbps)
	}
}

func (l *load) has(key string) bool { return l.mbps[key] > 0 }

// A view is the services and their light at one moment.
type view struct {
	records []record
	load    *load
	light   map[string]lightpath.Status
}

func (g *Groomer) view() view {
	v := view{records: g.snapshot(), light: map[string]lightpath.Status{}}
	v.load = loadOf(v.records)
	for _, lp := range g.cfg.Lightpaths.List() {
		v.light[lp.ID] = lp
	}
	return v
}

// link returns l as it is now.
func (v view) link(l VirtualLink) VirtualLink {
	l.FreeGbps = float64(pce.Mbps(l.Gbps)-v.load.mbps[l.key()]) / 1000
	switch lp, lit := v.light[l.Lightpath]; {
	case l.Lightpath == "":
		l.State = lightpath.Planned
	case lit:
		l.State, l.Channel = lp.State, lp.Channel
		if len(lp.Route) > 0 { // It may have been restored on another.
			l.Route, l.Km = slices.Clone(lp.Route), lp.Km
			if lp.From != l.A.Node {
				slices.Reverse(l.Route)
			}
		}
	default:
		l.State, l.Channel = lightpath.Down, 0
	}
	return l
}

// from returns l with a node at its A end.
func (l VirtualLink) from(node string) VirtualLink {
	if l.A.Node != node {
		l.A, l.B, l.Route = l.B, l.A, slices.Clone(l.Route)
		slices.Reverse(l.Route)
	}
	return l
}

func (v view) service(rec record) Service {
	s := Service{
		ID: rec.ID, Name: rec.Name, From: rec.Hops[0].Link.A.Node, To: rec.Hops[len(rec.Hops)-1].Link.B.Node,
		Gbps: rec.Gbps, State: rec.State, Detail: rec.trouble, Owner: rec.Owner,
	}
	for _, h := range rec.Hops {
		h.Link = v.link(h.Link)
		s.Hops = append(s.Hops, h)
		if s.State == lightpath.Up && h.Link.State != lightpath.Up {
			s.State, s.Detail = lightpath.Down, v.darkness(h.Link)
		}
	}
	return s
}

func (v view) darkness(l VirtualLink) string {
	lp, ok := v.light[l.Lightpath]
	switch {
	case !ok:
		return fmt.Sprintf("lightpath %s has been removed; delete the service and create it again", l.Lightpath)
	case lp.Detail == "":
		return fmt.Sprintf("lightpath %s is %s", lp.ID, lp.State)
	}
	return fmt.Sprintf("lightpath %s is %s: %s", lp.ID, lp.State, lp.Detail)
}
