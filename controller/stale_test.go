package controller

import (
	"context"
	"encoding/json"
	"errors"
	"testing"
	"testing/synctest"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/pce"
)

// stalledSwitches are packet switches that answer once they are closed.
type stalledSwitches chan struct{}

func (s stalledSwitches) Install(context.Context, grooming.LSP) error { <-s; return nil }
func (s stalledSwitches) Remove(context.Context, grooming.LSP) error  { <-s; return nil }

// service returns the record of a packet service that is up on one lightpath.
func (d durable) service(name, lightpathID string) store.Edit {
	value, err := json.Marshal(map[string]any{
		"version": 1, "state": lightpath.Up,
		"lsp":  grooming.LSP{Name: name, Gbps: 1, Hops: []grooming.LSPHop{{Switch: 1}, {Switch: 2}}},
		"hops": []grooming.Hop{{Link: grooming.VirtualLink{Lightpath: lightpathID}}},
	})
	check(d, err)
	return store.Edit{Table: "services", Key: name, Value: value}
}

// The stalled request knows of no other service on its link, but another leader has
// since put one there.
func TestStalledRemovalEndsBeforeTheNextTerm(t *testing.T) {
	onDisk(t, func(d durable) {
		link, err := d.c.lightpaths.Create(d.Context(), lightpath.Request{From: "ROADM2", To: "ROADM3", Owner: "grooming"})
		check(d, err)
		check(d, d.disk.term.Write(d.service("old", link.ID)).Wait())
		switches := make(stalledSwitches)
		d.c.groomer = grooming.New(grooming.Config{Topology: d.topo, Lightpaths: d.c.lightpaths, Switches: switches, Log: d.c.log})
		check(d, d.c.groomer.Recover(d.disk.term))
		deleted, leading := make(chan error), make(chan error)
		go func() { deleted <- d.c.groomer.Delete(d.c.office.ctx, "old") }()
		synctest.Wait()
		d.standBy()

		other, err := d.disk.Campaign(d.Context(), "")
		check(d, err)
		check(d, other.Write(d.service("new", link.ID), store.Edit{Table: "services", Key: "old"}).Wait())
		other.Resign()

		go func() { leading <- d.c.takeOffice(d.Context()) }()
		synctest.Wait()
		close(switches)
		if <-deleted == nil {
			d.Error("a request succeeded after its term")
		}
		check(d, <-leading)
		d.connectAll()
		d.wantStates("up 0")
		d.wantConnects(direct)
	})
}

// A set-up across domains that stalls before its light comes to this, since its
// context ends with its term.
func TestSetUpOfAnEndedTermLightsNothing(t *testing.T) {
	onDisk(t, func(d durable) {
		ended := d.c.office.ctx
		d.standBy()
		check(d, d.c.takeOffice(d.Context()))
		d.connectAll()
		routes, err := d.c.lightpaths.Candidates("", lightpath.End{Node: "ROADM2"}, lightpath.End{Node: "ROADM3"}, 1)
		check(d, err)
		segment := lightpath.Segment{Route: routes[0].Route, Block: pce.Block{First: 1, Slots: 1}, Owner: "interdomain/1"}

		d.forbidChanges()
		_, err = d.c.lightpaths.Light(ended, segment)
		if e, ok := errors.AsType[*lightpath.Error](err); !ok || e.Reason != lightpath.Cancelled {
			d.Errorf("got %v, want reason %s", err, lightpath.Cancelled)
		}
		d.wantEmpty()
	})
}
