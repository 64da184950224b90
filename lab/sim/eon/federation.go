package eon

import (
	"slices"

	"github.com/roadmd/roadmd/internal/pce"
)

// A federation is several domains during one run. They have one Spectrum between
// them, but each is shown only its own links and borders.
type federation struct {
	*Model
	*atlas
	spectrum *pce.Spectrum
	graph    *pce.Graph
	relay    pce.Relay
	routes   map[passage][]pce.Route
}

// A passage is between two nodes, over the links of one domain and the border
// links in and out, either of which may be pce.Local.
type passage struct{ from, to, domain, in, out int }

func (f *federation) routesOf(p passage) []pce.Route {
	routes, ok := f.routes[p]
	// Light that is regenerated at its destination could have been received there.
	if !ok && p.from != p.to {
		routes = f.graph.RoutesOver(p.from, p.to, pce.RelayK, func(link int) bool {
			return link == p.in || link == p.out || f.within(link, p.domain)
		})
		f.routes[p] = routes
	}
	return routes
}

func (f *federation) place(from, to int, gbps float64) (parts []pce.Assignment, translucent bool) {
	in := inside{federation: f, domain: f.domainOf[from], from: from, to: to, gbps: gbps}
	next := in.nextHop()
	stages := f.relay.Start(in, next.exits, gbps)
	reply, ok := in.ask(next.domain, stages)
	if !ok {
		return nil, false
	}
	reply = in.light(stages[reply.offer], nil, reply)
	return reply.parts, reply.translucent
}

// A reply travels back from the destination, and gathers the lightpath as it goes.
type reply struct {
	offer       int        // the one chosen
	signal      pce.Signal // on its border link
	parts       []pce.Assignment
	translucent bool
}

// An inside is one domain as it stands for one request. It implements pce.Inside.
type inside struct {
	*federation
	domain   int
	from, to int
	gbps     float64
}

func (in inside) nextHop() hop { return in.next[in.domain][in.domainOf[in.to]] }

// ask offers stages to the next domain.
func (in inside) ask(domain int, stages []pce.Stage) (reply, bool) {
	offers := make([]pce.Offer, len(stages))
	for i, s := range stages {
		offers[i] = s.Offer()
	}
	in.domain = domain
	return in.answer(offers)
}

func (in inside) answer(offers []pce.Offer) (reply, bool) {
	if in.domain == in.domainOf[in.to] {
		stage, signal, ok := in.relay.Finish(in, offers, in.gbps)
		if !ok {
			return reply{}, false
		}
		return in.light(stage, offers, reply{signal: signal}), true
	}
	next := in.nextHop()
	stages := in.relay.Forward(in, offers, next.exits, in.gbps)
	r, ok := in.ask(next.domain, stages)
	if !ok {
		return reply{}, false
	}
	return in.light(stages[r.offer], offers, r), true
}

// light adds a stage to the reply from downstream. Where the light passes a border
// transparently, the parts on both sides have the same slots of that link.
func (in inside) light(stage pce.Stage, offers []pce.Offer, r reply) reply {
	routes := in.routesOf(in.passage(stage.Crossing))
	i := slices.IndexFunc(routes, func(route pce.Route) bool { return slices.Equal(route.Links, stage.Way.Links) })
	return reply{
		offer:       stage.From,
		signal:      in.relay.Upstream(stage, offers, r.signal, in.gbps),
		parts:       append(r.parts, pce.Assignment{Route: &routes[i], Block: r.signal.Block, Modulation: r.signal.Modulation}),
		translucent: r.translucent || stage.Regenerated,
	}
}

// passage takes in every link on which the light of c must be free.
func (in inside) passage(c pce.Crossing) passage {
	p := passage{in.from, in.to, in.domain, c.In, c.Out}
	switch {
	case c.Regenerated:
		p.from, _ = in.ends(c.In, in.domain)
		p.in = pce.Local
	case c.In != pce.Local:
		_, p.from = in.ends(c.In, in.domain)
	}
	if c.Out != pce.Local {
		_, p.to = in.ends(c.Out, in.domain)
	}
	return p
}

func (in inside) Ways(c pce.Crossing) []pce.Way {
	p := in.passage(c)
	routes := in.routesOf(p)
	ways := make([]pce.Way, len(routes))
	for i, r := range routes {
		ways[i] = pce.Way{Links: r.Links, Km: r.Km, Free: in.spectrum.Free(&r, nil)}
		if p.in != pce.Local {
			ways[i].Km = in.km(r.Links[1:]) // The offer has counted the link in.
		}
	}
	return ways
}

func (in inside) Receivable(border int) pce.Set {
	near, far := in.ends(border, in.domain)
	return in.spectrum.Free(&in.routesOf(passage{far, near, in.domain, border, pce.Local})[0], nil)
}
