package grooming

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/store"
)

const (
	table         = "services"
	recordVersion = 1
)

// A record is a service in the store. It needs no topology to be read, so a service
// can be listed and removed even after its packet nodes have left the file.
type record struct {
	Version int       `json:"version"`
	Created time.Time `json:"created"`
	Owner   string    `json:"owner,omitempty"`
	// State is lighting, up or releasing, whatever has become of the light.
	State lightpath.State `json:"state"`
	LSP   `json:"lsp"`
	Hops  []Hop `json:"hops"`

	trouble string // why the last attempt to remove it failed
}

func (r record) switched() bool {
	return slices.ContainsFunc(r.LSP.Hops, func(h LSPHop) bool { return h.Switch != 0 })
}

func find(records []record, name string) (record, error) {
	if i := slices.IndexFunc(records, func(r record) bool { return r.Name == name }); i >= 0 {
		return records[i], nil
	}
	return record{}, errorf(lightpath.NotFound, "there is no service %q", name)
}

// Recover replaces the services with those in the store, and keeps them there from
// now on. It sends nothing. A record that cannot be read is an error, because its
// light would be taken for a leftover.
//
// It waits for any change of the last term, so call it while Lightpaths is stopped.
func (g *Groomer) Recover(term *store.Term) error {
	stored, err := term.Read(table)
	if err != nil {
		return fmt.Errorf("reading the services: %w", err)
	}
	var records []record
	var lastID uint32
	for name, data := range stored {
		rec, err := decode(data)
		if err != nil {
			return fmt.Errorf("reading service %q from the store: %w", name, err)
		}
		if rec.State != lightpath.Up {
			rec.State = lightpath.Releasing // Nobody was told that it was up.
		}
		records, lastID = append(records, rec), max(lastID, rec.ID)
	}
	slices.SortFunc(records, func(a, b record) int { return a.Created.Compare(b.Created) })
	// A request of the last term must not finish in this one.
	g.turn <- struct{}{}
	defer func() { <-g.turn }()
	g.update(func() { g.term, g.records, g.lastID = term, records, lastID })
	g.tidyLater()
	return nil
}

func decode(data []byte) (rec record, err error) {
	if err := json.Unmarshal(data, &rec); err != nil {
		return rec, err
	}
	if rec.Version != recordVersion {
		return rec, fmt.Errorf("it is of version %d, and this controller reads %d", rec.Version, recordVersion)
	}
	if len(rec.Hops) == 0 || len(rec.LSP.Hops) != len(rec.Hops)+1 {
		return rec, fmt.Errorf("it has %d nodes and %d links", len(rec.LSP.Hops), len(rec.Hops))
	}
	return rec, nil
}

// identify gives rec an id, and a name if it has none. Ids go round, so that one is
// not soon taken for that of an earlier service.
func (g *Groomer) identify(rec *record) error {
	ids, names := map[uint32]bool{}, map[string]bool{}
	for _, r := range g.snapshot() {
		ids[r.ID], names[r.Name] = true, true
	}
	if names[rec.Name] {
		return errorf(NameTaken, "there is already a service named %q", rec.Name)
	}
	for range MaxID {
		g.lastID = g.lastID%MaxID + 1
		name := fmt.Sprint("service-", g.lastID)
		if ids[g.lastID] || rec.Name == "" && names[name] {
			continue
		}
		if rec.ID, rec.Created = g.lastID, time.Now(); rec.Name == "" {
			rec.Name = name
		}
		return nil
	}
	return errorf(Blocked, "all %d ids of services are taken", MaxID)
}

// save puts rec on record in a state: in the store first, and then in memory.
func (g *Groomer) save(rec record, state lightpath.State) error {
	rec.State = state
	data, err := json.Marshal(rec)
	if err == nil {
		err = g.term.Write(store.Edit{Table: table, Key: rec.Name, Value: data}).Wait()
	}
	if err != nil {
		return errorf(lightpath.StoreFailed, "saving service %s: %v", rec.Name, err)
	}
	if !g.replace(rec.Name, func(r *record) { *r = rec }) {
		g.update(func() { g.records = append(slices.Clip(g.records), rec) })
	}
	return nil
}

// replace changes a record in memory, and reports whether there is one.
func (g *Groomer) replace(name string, change func(*record)) bool {
	records := slices.Clone(g.snapshot())
	i := slices.IndexFunc(records, func(r record) bool { return r.Name == name })
	if i >= 0 {
		change(&records[i])
		g.update(func() { g.records = records })
	}
	return i >= 0
}

// release removes the labels of rec, then the light that no other service is on,
// and then the record.
func (g *Groomer) release(ctx context.Context, rec record) (err error) {
	defer func() {
		if err != nil {
			g.replace(rec.Name, func(r *record) { r.trouble = err.Error() })
		}
	}()
	if err := g.program(ctx, rec, Switches.Remove); err != nil {
		return err
	}
	others := slices.DeleteFunc(slices.Clone(g.snapshot()), func(r record) bool { return r.Name == rec.Name })
	load := loadOf(others)
	for _, h := range rec.Hops {
		if !load.has(h.Link.Lightpath) {
			if err := g.darken(ctx, h.Link.Lightpath); err != nil {
				return err
			}
		}
	}
	if err := g.term.Write(store.Edit{Table: table, Key: rec.Name}).Wait(); err != nil {
		return errorf(lightpath.StoreFailed, "removing service %s from the store: %v", rec.Name, err)
	}
	g.update(func() { g.records = others })
	return nil
}
