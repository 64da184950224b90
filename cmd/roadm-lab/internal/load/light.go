package load

import (
	"context"
	"fmt"
	"net/http"
	"net/url"

	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

const slotWidth = 12_500 * optical.MHz

// A lightpath is what the domains say that they have lit for an arrival.
type lightpath struct {
	arrival
	id            string
	stretches     []stretch
	regenerations int  // That the domains own up to.
	open          bool // The last stretch has so far ended on a border link.
}

// A stretch is transparent from one add/drop port to another.
type stretch struct {
	add, drop port
	km        float64
	segments  []segment
}

type port struct {
	Node   string `json:"node"`
	Number uint32 `json:"port"`
}

// extend adds the part of the next domain.
func (lp *lightpath) extend(d *domain, p part) {
	if p.Regenerated {
		lp.regenerations++
	}
	for _, g := range p.Segments {
		if !lp.open {
			lp.stretches = append(lp.stretches, stretch{add: port{g.From, g.FromPort}})
		}
		border, _ := d.topo.FindBorder(g.ToBorder) // Of no length if there is none.
		s := &lp.stretches[len(lp.stretches)-1]
		s.drop, s.km, s.segments = port{g.To, g.ToPort}, s.km+g.Km+border.Km, append(s.segments, g)
		lp.open = g.ToBorder != ""
	}
}

// check holds that the stretches join the two ends, each wide enough for its length.
func (lp *lightpath) check() error {
	at := lp.from.name
	for _, s := range lp.stretches {
		if s.add.Node != at {
			return fmt.Errorf("%s has a gap between %s and %s", lp.id, at, s.add.Node)
		}
		_, need := lp.from.domain.reach.Choose(s.km, float64(lp.gbps))
		for _, g := range s.segments {
			if need == 0 || g.Slots < need {
				return fmt.Errorf("%s: %d slots from %s cannot carry %d Gb/s for %v km", lp.id, g.Slots, g.From, lp.gbps, s.km)
			}
		}
		at = s.drop.Node
	}
	if at != lp.to.name || lp.regenerations != len(lp.stretches)-1 {
		return fmt.Errorf("%s ends at %s after %d stretches, and claims %d regenerations", lp.id, at, len(lp.stretches), lp.regenerations)
	}
	return nil
}

// checkLight has the lab follow the light of each stretch, both ways.
func (r *Run) checkLight(ctx context.Context, lp *lightpath) error {
	for _, s := range lp.stretches {
		for from, want := range map[port]port{s.add: s.drop, s.drop: s.add} {
			var got port
			route := fmt.Sprintf("/lab/v1/light?node=%s&port=%d", url.QueryEscape(from.Node), from.Number)
			if err := r.cfg.Lab.Call(ctx, http.MethodGet, route, nil, http.StatusOK, &got); err != nil {
				return err
			}
			if got != want {
				return fmt.Errorf("%s: light from port %d of %s does not reach port %d of %s", lp.id, from.Number, from.Node, want.Number, want.Node)
			}
		}
	}
	return nil
}

// audit holds that each device switches just the spectrum of the lit lightpaths,
// and that with none of them no controller remembers one.
func (r *Run) audit(ctx context.Context) error {
	want := map[string]optical.Frequency{}
	for _, lp := range r.lit {
		for _, s := range lp.stretches {
			for _, g := range s.segments {
				for _, name := range g.Route {
					want[name] += 2 * optical.Frequency(g.Slots) * slotWidth
				}
			}
		}
	}
	var devices []struct {
		Name          string             `json:"name"`
		CrossConnects []emulator.Circuit `json:"cross_connects"`
	}
	if err := r.cfg.Lab.Call(ctx, http.MethodGet, "/lab/v1/nodes", nil, http.StatusOK, &devices); err != nil {
		return err
	}
	for _, d := range devices {
		if got := switched(d.CrossConnects); got != want[d.Name] {
			return fmt.Errorf("device %s switches %d slots in %d cross-connects, where its lightpaths need %d",
				d.Name, got/slotWidth, len(d.CrossConnects), want[d.Name]/slotWidth)
		}
	}
	if len(r.lit) > 0 {
		return nil
	}
	return r.checkForgotten(ctx)
}

// switched adds up the widths of cross-connects, once for each direction.
func switched(circuits []emulator.Circuit) (width optical.Frequency) {
	for _, c := range circuits {
		if width += c.Slice.Width; c.TwoWay {
			width += c.Slice.Width
		}
	}
	return width
}

func (r *Run) checkForgotten(ctx context.Context) error {
	for name, d := range r.domains {
		var parts []part
		if err := d.api.Call(ctx, http.MethodGet, lightpathsRoute, nil, http.StatusOK, &parts); err != nil {
			return err
		}
		if len(parts) > 0 {
			return fmt.Errorf("domain %s lists %d lightpaths, such as %s", name, len(parts), parts[0].ID)
		}
	}
	return nil
}
