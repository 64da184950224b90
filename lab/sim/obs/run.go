package obs

import (
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

// Times are in seconds. The first two are read from the trace in chapter IV of the thesis.
const (
	kmPerSecond = 300_000
	endDelay    = 1e-3  // for an end node to act; nodes on the way take no time
	meanPause   = 30e-3 // before a pair asks for a tunnel; one step of the thesis's simulator

	// Bursts do not affect signalling, which can therefore settle without them.
	settled    = 10 * meanPause
	firstBurst = 2 * settled
)

type kind uint8

const (
	request kind = iota // an edge node asks for a tunnel
	path
	pathErr
	resv
	confirm // the edge node hears that its tunnel is up
	expire  // the edge node is done with its tunnel
	pathTear
	assemble // an edge node has a burst
	control  // a burst's control packet reaches a node
)

// An event happens at node number hop of a route.
type event struct {
	kind   kind
	hop    int
	route  *pce.Route
	tunnel *tunnel // nil for a best-effort burst

	length   float64 // of a burst
	measured bool
}

// A mean is NaN until it has a value.
type mean struct{ sum, n float64 }

func (m *mean) add(v float64) { m.sum, m.n = m.sum+v, m.n+1 }
func (m mean) value() float64 { return m.sum / m.n }

// A run is one replication.
type run struct {
	*Network
	Config
	rep              *sim.Replication
	queue            engine.Queue[event]
	sessions, bursts sim.Stream

	fibers     []fiber
	forwarding []map[int]*fiber // by node, then label
	up         []*tunnel        // by pair
	labels     int

	assembled, finished int // bursts; only measured ones count as finished
	err                 error

	highLoss, bestEffortLoss, tunnelled, refused, setupMs, reserved mean
}

func newRun(n *Network, c Config, rep *sim.Replication) *run {
	if rep.Index > 0 {
		c.Trace = nil
	}
	r := &run{
		Network: n, Config: c, rep: rep,
		sessions: rep.Stream("tunnels"), bursts: rep.Stream("bursts"),
		fibers: make([]fiber, 2*len(n.topo.Links)), up: make([]*tunnel, len(n.pairs)),
	}
	for i := range r.fibers {
		r.fibers[i].horizons = make([]float64, c.Channels)
	}
	for range n.topo.Nodes {
		r.forwarding = append(r.forwarding, map[int]*fiber{})
	}
	for pair := range n.pairs {
		r.askLater(pair)
	}
	return r
}

func (r *run) simulate() ([]sim.Measure, error) {
	r.queue.At(firstBurst, event{kind: assemble})
	for r.finished < r.rep.Requests && r.err == nil {
		e, _ := r.queue.Next() // there is always a next burst
		r.handle(e)
	}
	return []sim.Measure{
		{Name: "high_loss", Value: r.highLoss.value()},
		{Name: "best_effort_loss", Value: r.bestEffortLoss.value()},
		{Name: "tunnelled", Value: r.tunnelled.value()},
		{Name: "refused", Value: r.refused.value()},
		{Name: "setup_ms", Value: r.setupMs.value()},
		{Name: "reserved", Value: r.reserved.value()},
	}, r.err
}

func (r *run) handle(e event) {
	switch e.kind {
	case request:
		r.request(e)
	case path:
		r.path(e)
	case pathErr:
		r.pathErr(e)
	case resv:
		r.resv(e)
	case confirm:
		r.confirm(e)
	case expire:
		r.expire(e)
	case pathTear:
		r.pathTear(e)
	case assemble:
		r.assemble()
	case control:
		r.control(e)
	}
}

// send makes e happen at the next node (step 1) or the one before (step -1). It leaves after wait.
func (r *run) send(e event, step int, wait float64) {
	link := e.route.Links[min(e.hop, e.hop+step)]
	e.hop += step
	r.queue.After(wait+r.topo.Links[link].Km/kmPerSecond, e)
}

// out returns the fiber by which e's route leaves its node.
func (r *run) out(e event) *fiber {
	i := 2 * e.route.Links[e.hop]
	if e.route.Nodes[e.hop] > e.route.Nodes[e.hop+1] {
		i++
	}
	return &r.fibers[i]
}

func (e event) node() int           { return e.route.Nodes[e.hop] }
func (e event) atDestination() bool { return e.hop == len(e.route.Links) }
