// Package survey runs link discovery over the agents' connections, and decides
// which links lightpaths may take. It knows no OpenFlow message and no lightpath.
package survey

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
)

const (
	// gatherTime is how long the first probe waits for nodes that are absent.
	// Each tone that is sent towards one costs a time-out.
	gatherTime = 5 * time.Second
	// settleTime lets the ports of one repair come up together.
	settleTime = 100 * time.Millisecond
	// slack is allowed for a tone to be read and reported, beyond the tone time.
	slack = 2 * time.Second
)

// Config describes a Survey.
type Config struct {
	Topology *topology.Topology
	Plan     optical.Plan
	Method   discovery.Method
	// ToneTime is how long a device may take to detect light.
	ToneTime time.Duration
	// Route is given the links that lightpaths may take, whenever they may have changed.
	Route func([]topology.Link)
	Log   *zap.Logger
}

// A Survey discovers the links of one network.
type Survey struct {
	cfg      Config
	prober   *discovery.Controller
	gathered chan struct{} // closed once every node has been connected
	probing  chan time.Time

	// telling keeps what is said of a node's old connection from overtaking the new.
	telling sync.Mutex
	gather  sync.Once

	mu     sync.Mutex
	agents map[uint64]*southbound.Switch
	result discovery.Result
	busy   bool
	spent  time.Duration
}

// New returns a Survey, having withdrawn every link until the light shows it.
func New(cfg Config) *Survey {
	s := &Survey{cfg: cfg, gathered: make(chan struct{}), probing: make(chan time.Time, 1), agents: map[uint64]*southbound.Switch{}}
	var planned []discovery.Link
	for _, l := range cfg.Topology.Links {
		planned = append(planned, fiber(cfg.Topology, l), fiber(cfg.Topology, l).Reverse())
	}
	s.prober = discovery.NewController(discovery.Config{
		Method: cfg.Method, Planned: planned, Timeout: cfg.ToneTime + slack, Settle: settleTime,
		Send: s.send, Publish: s.publish, Log: cfg.Log,
	})
	cfg.Route(nil)
	return s
}

// Run probes whenever there is cause to, until ctx ends.
func (s *Survey) Run(ctx context.Context) {
	select {
	case <-s.gathered:
	case <-time.After(gatherTime):
	case <-ctx.Done():
		return
	}
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { s.clock(ctx) })
	if err := s.prober.Run(ctx); err != nil {
		s.cfg.Log.Error("discovery has stopped", zap.Error(err))
	}
}

// clock adds up the time from each first tone until there is nothing left to probe.
func (s *Survey) clock(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case began := <-s.probing:
			if s.prober.Wait(ctx) != nil {
				return
			}
			s.mu.Lock()
			s.busy, s.spent = false, s.spent+time.Since(began)
			s.mu.Unlock()
		}
	}
}

func (s *Survey) send(node uint64, o discovery.Order) {
	s.mu.Lock()
	agent := s.agents[node]
	if o.Kind == discovery.Listen && !s.busy {
		s.busy = true
		s.probing <- time.Now()
	}
	s.mu.Unlock()
	if agent != nil {
		agent.Order(o)
	}
}

func (s *Survey) publish(r discovery.Result) {
	s.cfg.Route(routable(s.cfg.Topology, r))
	s.mu.Lock()
	defer s.mu.Unlock()
	s.result = r
}
