package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

const lightpathsRoute = "/v1/interdomain/lightpaths"

type domain struct {
	api   *httpapi.Client
	topo  *topology.Topology
	reach pce.Modulation
}

type node struct {
	name    string
	address netip.Addr
	domain  *domain
}

func (r *Run) addDomain(c controller.Config) (err error) {
	name := c.Interdomain.Domain
	if name == "" || r.domains[name] != nil || len(c.Interdomain.Nodes) == 0 {
		return errors.New("each config needs an interdomain.domain of its own, and interdomain.nodes")
	}
	d := &domain{api: &httpapi.Client{
		Address: c.HTTP.Listen, Token: c.HTTP.Token, TokenFile: c.HTTP.TokenFile, Server: "domain " + name, Flag: "http.listen",
	}}
	if d.topo, err = topology.Load(c.Topology); err != nil {
		return err
	}
	if d.reach, err = pce.ParseReach(c.Routing.Reach); err != nil {
		return err
	}
	for _, n := range c.Interdomain.Nodes {
		first, _, _ := strings.Cut(n.Address, "/")
		address, err := netip.ParseAddr(first)
		i, known := d.topo.Find(n.Name)
		if err != nil || !known {
			return fmt.Errorf("domain %s: %q at %q is not a node of its topology at an address", name, n.Name, n.Address)
		}
		r.nodes = append(r.nodes, &node{d.topo.Nodes[i].Name, address, d})
	}
	r.domains[name] = d
	return nil
}

// awaitAgents keeps a node that is still dialling from passing for a full network.
func (r *Run) awaitAgents(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for name, d := range r.domains {
		for absent := "some node"; absent != ""; {
			var network struct {
				Nodes []struct {
					Name      string `json:"name"`
					Connected bool   `json:"connected"`
				} `json:"nodes"`
			}
			if err := d.api.Call(ctx, http.MethodGet, "/v1/topology", nil, http.StatusOK, &network); err != nil {
				return fmt.Errorf("waiting for %s of domain %s to connect: %w", absent, name, err)
			}
			absent = ""
			for _, n := range network.Nodes {
				if !n.Connected {
					absent = n.Name
				}
			}
			if absent != "" {
				time.Sleep(50 * time.Millisecond)
			}
		}
	}
	return nil
}

// A part is what one domain tells of a lightpath.
type part struct {
	ID          string    `json:"id"`
	Downstream  string    `json:"downstream"`
	Regenerated bool      `json:"regenerated"`
	Segments    []segment `json:"segments"`
}

type segment struct {
	From     string   `json:"from"`
	FromPort uint32   `json:"from_port"`
	To       string   `json:"to"`
	ToPort   uint32   `json:"to_port"`
	ToBorder string   `json:"to_border"`
	Route    []string `json:"route"`
	Km       float64  `json:"km"`
	Slots    int      `json:"slots"`
}

// request lights a path, asks each domain on it for its part, and checks the whole.
func (r *Run) request(ctx context.Context, a arrival) (*lightpath, error) {
	var first part
	body := map[string]any{"from": a.from.name, "to": a.to.address, "rate_gbps": a.gbps}
	if err := a.from.domain.api.Call(ctx, http.MethodPost, lightpathsRoute, body, http.StatusCreated, &first); err != nil {
		return nil, err
	}
	lp := &lightpath{arrival: a, id: first.ID}
	lp.extend(a.from.domain, first)
	for next, crossed := first.Downstream, 1; next != ""; crossed++ {
		d := r.domains[next]
		if d == nil || crossed == len(r.domains) {
			return nil, fmt.Errorf("%s goes on to domain %s, which has no config here or was crossed already", lp.id, next)
		}
		var p part
		if err := d.api.Call(ctx, http.MethodGet, lightpathsRoute+"/"+lp.id, nil, http.StatusOK, &p); err != nil {
			return nil, err
		}
		lp.extend(d, p)
		next = p.Downstream
	}
	return lp, cmp.Or(lp.check(), r.checkLight(ctx, lp))
}
