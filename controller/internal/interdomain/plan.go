package interdomain

import (
	"context"
	"slices"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/pce"
)

// An inside is our domain as it stands for one lightpath. It implements pce.Inside.
type inside struct {
	*Service
	p     *path
	local string // the node where p starts or ends, if that is ours
	why   error  // the latest reason why there was no route
}

func (in *inside) end(border int) lightpath.End {
	if border == pce.Local {
		return lightpath.End{Node: in.local}
	}
	return lightpath.End{Border: in.topo.Borders[border].Name}
}

// drop returns the route from a border link to a receiver at its node.
func (in *inside) drop(border int) lightpath.Route {
	node := in.topo.Nodes[in.topo.Borders[border].Node]
	return lightpath.Route{From: in.end(border), To: lightpath.End{Node: node.Name}}
}

func (in *inside) route(c pce.Crossing, links []int) lightpath.Route {
	r := lightpath.Route{From: in.end(c.In), To: in.end(c.Out), Links: links}
	if c.Regenerated {
		r.From = in.drop(c.In).To
	}
	return r
}

func (in *inside) candidates(r lightpath.Route) []lightpath.Candidate {
	found, err := in.lightpaths.Candidates(in.p.owner(), r.From, r.To, pce.RelayK)
	if err != nil {
		in.why = err
	}
	return found
}

func (in *inside) Ways(c pce.Crossing) (ways []pce.Way) {
	for _, found := range in.candidates(in.route(c, nil)) {
		w := pce.Way{Links: found.Links, Km: found.Km, Free: found.Free}
		if c.Out != pce.Local {
			w.Km += in.topo.Borders[c.Out].Km
		}
		ways = append(ways, w)
	}
	return ways
}

func (in *inside) Receivable(border int) pce.Set {
	if found := in.candidates(in.drop(border)); len(found) > 0 {
		return found[0].Free
	}
	return nil
}

func (in *inside) exits() (exits []int) {
	for i, b := range in.topo.Borders {
		if b.Peer == in.p.Downstream && len(exits) < maxCandidates {
			exits = append(exits, i)
		}
	}
	return exits
}

// plan returns stages that are held for the lease. In the destination domain there
// is one, and its signal is known.
func (in *inside) plan(offers []pce.Offer) (held []pce.Stage, signal pce.Signal, err error) {
	in.planning.Lock()
	defer in.planning.Unlock()
	var stages []pce.Stage
	switch p := in.p; {
	case p.Upstream == "":
		stages = in.relay.Start(in, in.exits(), p.RateGbps)
	case p.Downstream != "":
		stages = in.relay.Forward(in, offers, in.exits(), p.RateGbps)
	default:
		if stage, s, ok := in.relay.Finish(in, offers, p.RateGbps); ok {
			stages, signal = []pce.Stage{stage}, s
		}
	}
	for _, stage := range stages {
		if stage.Blocks, err = in.hold(stage); err != nil {
			in.why = err
			continue
		}
		held = append(held, stage)
	}
	switch {
	case len(held) > 0:
		return held, signal, nil
	case in.why != nil:
		return nil, signal, in.why
	}
	return nil, signal, errorf(lightpath.Reason(pce.NoSpectrum), "no route within reach has room for %v Gb/s", in.p.RateGbps)
}

func (in *inside) hold(stage pce.Stage) ([]pce.Block, error) {
	if stage.Regenerated {
		if _, err := in.lightpaths.Hold(in.p.owner(), in.drop(stage.In), []pce.Block{stage.Received}, in.lease); err != nil {
			return nil, err
		}
	}
	return in.lightpaths.Hold(in.p.owner(), in.route(stage.Crossing, stage.Way.Links), stage.Blocks, in.lease)
}

// light makes the segments of a stage, which are two if it is regenerated.
func (in *inside) light(ctx context.Context, stage pce.Stage, entering, leaving pce.Signal) error {
	segments := []lightpath.Segment{in.segment(in.route(stage.Crossing, stage.Way.Links), leaving)}
	if f, _ := in.relay.Modulation.Find(leaving.Modulation); stage.Out == pce.Local {
		// Only the receiver knows how much reach is to spare, so only it may use it.
		segments[0].MaxKm = min(stage.Way.Km+f.ReachKm-stage.Km, maxKm)
	}
	if stage.Regenerated {
		segments = slices.Insert(segments, 0, in.segment(in.drop(stage.In), entering))
	}
	for _, g := range segments {
		if _, err := in.lightpaths.Light(ctx, g); err != nil {
			return err
		}
	}
	return nil
}

func (in *inside) segment(r lightpath.Route, s pce.Signal) lightpath.Segment {
	owner := in.p.owner()
	return lightpath.Segment{Route: r, Block: s.Block, Modulation: s.Modulation, RateGbps: in.p.RateGbps, Owner: owner, Holder: owner}
}
