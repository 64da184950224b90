package discovery

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roadmd/roadmd/optical"
)

const (
	toneTime = 125 * time.Millisecond
	timeout  = 300 * time.Millisecond
)

func channel(i int) optical.Frequency {
	return optical.GridAnchor + optical.Frequency(i)*50*optical.GHz
}

// A beam is light at a port of the network.
type beam struct {
	End
	f optical.Frequency
}

type span struct{ from, until time.Time }

// A rig is a network in memory, with real agents and a real controller.
type rig struct {
	t                                       *testing.T
	nodes, ports, transmitters, wavelengths int
	fibers                                  map[End]End
	lost, late, stray                       float64 // chances, for each tone
	live                                    map[beam]bool
	rand                                    *rand.Rand
	*Controller

	mu       sync.Mutex
	lit      map[beam]bool
	arriving map[End]map[optical.Frequency]span
	peers    map[End]End
	stuck    bool // tones will not go out
	orders   map[uint64]chan Order
}

func newRig(t *testing.T, nodes, ports, transmitters, wavelengths int) *rig {
	return &rig{
		t: t, nodes: nodes, ports: ports, transmitters: transmitters, wavelengths: wavelengths,
		fibers: map[End]End{}, live: map[beam]bool{}, lit: map[beam]bool{}, peers: map[End]End{},
		arriving: map[End]map[optical.Frequency]span{}, orders: map[uint64]chan Order{},
		rand: rand.New(rand.NewPCG(1, 1)),
	}
}

func (r *rig) ends() (ends []End) {
	for n := range r.nodes {
		for p := range r.ports {
			ends = append(ends, End{uint64(n + 1), uint32(p + 1)})
		}
	}
	return ends
}

func (r *rig) join(a, b End) { r.fibers[a], r.fibers[b] = b, a }

// ring joins each node's odd ports to the even ports of the next.
func (r *rig) ring() *rig {
	for _, e := range r.ends() {
		if e.Port%2 == 1 {
			r.join(e, End{e.Node%uint64(r.nodes) + 1, e.Port + 1})
		}
	}
	return r
}

// start connects every node, and waits for the first survey to end. cfg.Send only watches.
func (r *rig) start(cfg Config) Result {
	cfg.Timeout, cfg.seed = timeout, r.rand.Uint64()
	watch := cfg.Send
	cfg.Send = func(node uint64, o Order) {
		if watch != nil {
			watch(node, o)
		}
		r.orders[node] <- o
	}
	r.Controller = NewController(cfg)
	var wg sync.WaitGroup
	r.t.Cleanup(wg.Wait)
	for id := uint64(1); id <= uint64(r.nodes); id++ {
		orders := make(chan Order, 1024)
		r.orders[id] = orders
		a := &Agent{Device: device{r, id}, pause: toneTime / 2, OnPeer: func(port uint32, peer End) {
			r.locked(func() { r.peers[End{id, port}] = peer })
		}}
		wg.Go(func() { a.Serve(r.t.Context(), orders, func(report Report) { r.Report(id, report) }) })
		r.connect(id)
	}
	used := map[End][]optical.Slice{}
	for b := range r.live {
		used[b.End] = append(used[b.End], optical.Slice{Centre: b.f, Width: 50 * optical.GHz})
		r.InUse(b.End, used[b.End])
	}
	wg.Go(func() { _ = r.Run(r.t.Context()) })
	return r.settled()
}

func (r *rig) connect(id uint64) {
	r.NodeUp(id, string(rune('A'+id-1)), slices.Sorted(maps.Keys(device{r, id}.Sendable())))
}

// settled waits for the controller to be idle, and checks that all is dark.
func (r *rig) settled() Result {
	r.t.Helper()
	if err := r.Wait(r.t.Context()); err != nil {
		r.t.Fatal(err)
	}
	synctest.Wait()
	r.wantLit(0)
	r.Controller.mu.Lock()
	defer r.Controller.mu.Unlock()
	return r.result
}

func (r *rig) wantLit(n int) {
	r.t.Helper()
	r.locked(func() {
		if len(r.lit) != n {
			r.t.Errorf("lit: %v, want %d tones", r.lit, n)
		}
	})
}

func (r *rig) wantTrueLinks(got Result) {
	r.t.Helper()
	links := map[End]End{}
	for _, l := range got.Links {
		links[l.From] = l.To
	}
	if !maps.Equal(links, r.fibers) {
		r.t.Errorf("links:\n got %v\nwant %v\nfindings: %v", links, r.fibers, got.Findings)
	}
}

func (r *rig) locked(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

func (r *rig) shine(at End, f optical.Frequency, after, lasting time.Duration) {
	if r.arriving[at] == nil {
		r.arriving[at] = map[optical.Frequency]span{}
	}
	r.arriving[at][f] = span{time.Now().Add(after), time.Now().Add(after + lasting)}
}

type device struct {
	*rig
	id uint64
}

func (d device) Transmitters() int { return d.transmitters }

func (d device) Sendable() map[uint32][]optical.Frequency {
	sendable := map[uint32][]optical.Frequency{}
	for p := uint32(1); p <= uint32(d.ports); p++ {
		for i := range d.wavelengths {
			sendable[p] = append(sendable[p], channel(i))
		}
	}
	return sendable
}

func (d device) Light(_ context.Context, t Tone) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	b, busy := beam{End{d.id, t.Port}, t.Wavelength}, 0
	for other := range d.lit {
		if other.Node == d.id {
			busy++
		}
	}
	if busy >= d.transmitters {
		return errors.New("no free transmitter")
	}
	to, wired := d.fibers[b.End]
	if d.live[b] || d.live[beam{to, b.f}] {
		d.t.Errorf("tone %v is on a channel in service", b)
	}
	d.lit[b] = true
	switch luck := d.rand.Float64(); {
	case !wired || luck < d.lost:
	case luck < d.lost+d.late:
		d.shine(to, b.f, timeout+time.Duration(d.rand.Int64N(int64(3*timeout))), 2*toneTime)
	default:
		d.shine(to, b.f, toneTime, time.Hour)
	}
	// A stray takes a wavelength of this round, where it does most harm.
	if d.rand.Float64() < d.stray {
		d.shine(d.ends()[d.rand.IntN(d.nodes*d.ports)], b.f, toneTime/2, 2*toneTime)
	}
	return nil
}

func (d device) PutOut(_ context.Context, t Tone) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.stuck {
		return errors.New("device unreachable")
	}
	b := beam{End{d.id, t.Port}, t.Wavelength}
	delete(d.lit, b)
	if at := d.arriving[d.fibers[b.End]]; time.Until(at[b.f].until) > time.Minute {
		delete(at, b.f)
	}
	return nil
}

func (d device) Arriving(context.Context) (tones []Tone, _ error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	now := time.Now()
	for p := uint32(1); p <= uint32(d.ports); p++ {
		for f, s := range d.arriving[End{d.id, p}] {
			if !now.Before(s.from) && now.Before(s.until) {
				tones = append(tones, Tone{p, f})
			}
		}
	}
	// Live traffic comes and goes, so the baseline alone does not hide it.
	for b := range d.live {
		if b.Node == d.id && d.rand.IntN(2) == 0 {
			tones = append(tones, Tone{b.Port, b.f})
		}
	}
	return tones, nil
}
