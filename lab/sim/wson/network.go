package wson

import (
	"math"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

// warmUpHolds is how many holding times' worth of requests go unmeasured. With a
// fixed hold, a network that starts empty fills and drains in waves at first.
const warmUpHolds = 20

// A lightpath is a request, and what was chosen for it.
type lightpath struct {
	number   int
	from, to int
	asked    float64 // when
	hold     float64
	route    *pce.Route
	channel  int
}

func (p *lightpath) block() pce.Block { return pce.Block{First: p.channel, Slots: 1} }

// An event happens to a lightpath at one node of its route. The event without a
// lightpath is the next arrival.
type event struct {
	do   func(n *network, p *lightpath, hop int)
	path *lightpath
	hop  int
}

// A network is the state of one replication.
type network struct {
	Config
	replication *sim.Replication
	traffic     sim.Stream
	events      engine.Queue[event]
	spare       []*lightpath // that no event refers to

	graph    *pce.Graph
	known    *pce.Spectrum // what the controller or the PCE believes to be free
	assigner *pce.Assigner
	idleAt   []float64 // by node: when it will have run all its commands

	// Only GMPLS needs these.
	taken   []pce.Set // by link: the channels that are really in use
	updates []update  // oldest first

	requests, warmUp int
	tally            tally
}

func newNetwork(c Config, t *topology.Topology, r *sim.Replication) *network {
	n := &network{
		Config: c, replication: r, traffic: r.Stream("traffic"),
		graph:  pce.NewGraph(len(t.Nodes), t.Links),
		known:  pce.NewSpectrum(len(t.Links), c.Channels, pce.Shared),
		idleAt: make([]float64, len(t.Nodes)),
		warmUp: int(math.Ceil(warmUpHolds * c.Erlang)),
	}
	n.assigner = pce.NewAssigner(n.known, pce.FirstFit{}, pce.Modulation{})
	for i, l := range t.Links {
		n.taken = append(n.taken, pce.NewSet(c.Channels))
		for _, channel := range l.Reserved {
			n.known.SetFree(i, pce.Block{First: channel, Slots: 1}, false)
		}
	}
	return n
}

// run offers traffic until the fate of every measured request is known.
func (n *network) run() ([]sim.Measure, error) {
	n.events.At(0, event{})
	for n.requests <= n.warmUp+n.replication.Requests || n.tally.settled() < n.replication.Requests {
		e, _ := n.events.Next() // There is always an arrival to come.
		if e.path != nil {
			e.do(n, e.path, e.hop)
			continue
		}
		if err := n.replication.Tick(); err != nil {
			return nil, err
		}
		n.arrive()
	}
	return n.tally.measures(), nil
}

// arrive draws the same numbers whatever becomes of a request, so that all
// control planes meet the same traffic.
func (n *network) arrive() {
	n.requests++
	p := n.newLightpath()
	*p = lightpath{number: n.requests, asked: n.events.Now(), hold: n.Hold.Seconds()}
	p.from, p.to = n.traffic.Pair(len(n.idleAt))
	gap := n.traffic.Exp(p.hold / n.Erlang)
	if n.Exponential {
		p.hold = n.traffic.Exp(p.hold)
	}
	n.events.After(gap, event{})
	if n.measured(p.number) {
		n.tally.seconds += gap
	}
	if n.ControlPlane == GMPLS {
		n.askPCE(p)
	} else {
		n.askController(p)
	}
}

func (n *network) newLightpath() (p *lightpath) {
	last := len(n.spare) - 1
	if last < 0 {
		return new(lightpath)
	}
	p, n.spare = n.spare[last], n.spare[:last]
	return p
}

func (n *network) recycle(p *lightpath) { n.spare = append(n.spare, p) }

// compute chooses a route and a channel that are believed to be free.
func (n *network) compute(p *lightpath) bool {
	a, why := n.assigner.Assign(n.graph.Routes(p.from, p.to, n.K), pce.Demand{})
	p.route, p.channel = a.Route, a.First
	return why == ""
}

// command queues commands at a node, which runs one at a time, and returns when
// they will be done.
func (n *network) command(node, count int) float64 {
	n.idleAt[node] = max(n.idleAt[node], n.events.Now()) + float64(count)*n.CommandTime.Seconds()
	return n.idleAt[node]
}
