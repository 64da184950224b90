package lightpath

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/optical"
)

// powerTimeout is how long a trace waits for a device.
const powerTimeout = 10 * time.Second

// A Trace follows a lightpath through its nodes, as the API shows it.
type Trace struct {
	Lightpath Status     `json:"lightpath"`
	Hops      []TraceHop `json:"hops"`
}

// A TraceHop is the cross-connect at one node, and the light that was measured there.
type TraceHop struct {
	Node    string `json:"node"`
	InPort  uint32 `json:"in_port"`
	OutPort uint32 `json:"out_port"`
	// CrossConnect is confirmed, unconfirmed, or unknown while the agent is away.
	CrossConnect string `json:"cross_connect"`
	// Forward light enters at InPort, and Reverse light at OutPort.
	Forward Passage `json:"forward"`
	Reverse Passage `json:"reverse"`
	Detail  string  `json:"detail,omitempty"` // why some power is unknown
}

// A Passage is one direction of light through a node.
type Passage struct {
	RX Power `json:"rx"`
	TX Power `json:"tx"`
}

// A Power is what a device measured.
type Power struct {
	State string   `json:"state"` // lit, dark or unknown
	DBm   *float64 `json:"dbm,omitempty"`
}

// Trace asks every node of a lightpath for its power, all at once.
func (s *Service) Trace(ctx context.Context, id string) (Trace, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, powerTimeout, fmt.Errorf("no reading within %v", powerTimeout))
	defer cancel()
	var readings sync.WaitGroup
	defer readings.Wait() // After the mutex is let go.
	s.mu.Lock()
	defer s.mu.Unlock()
	lp, err := s.find(id)
	if err != nil {
		return Trace{}, err
	}
	status := s.status(lp)
	hops := make([]TraceHop, len(status.Route))
	for i, node := range status.Route {
		h := lp.path.Hops[i]
		agent := s.nodes[h.Node()].agent
		hops[i] = TraceHop{Node: node, InPort: h.In.Port, OutPort: h.Out.Port, CrossConnect: "unconfirmed"}
		if agent == nil {
			hops[i].CrossConnect = "unknown"
		} else if lp.lit(h) {
			hops[i].CrossConnect = "confirmed"
		}
		readings.Go(func() { hops[i].measure(ctx, agent, s.band(h.In.Channel), s.band(h.Out.Channel)) })
	}
	return Trace{status, hops}, nil
}

// band is where a point's light is. An add/drop port has one signal, wherever that is.
func (s *Service) band(channel int) optical.Slice {
	if channel == 0 {
		return optical.WholeBand()
	}
	return s.plan.Channel(channel)
}

func (h *TraceHop) measure(ctx context.Context, agent *southbound.Switch, in, out optical.Slice) {
	powers, why := southbound.Powers(nil), "the device gave no reading"
	var err error
	if agent == nil {
		why = "the agent is not connected"
	} else if powers, err = agent.ReadPower(ctx); err != nil {
		why = err.Error()
	}
	at := func(port uint32, leaving bool, s optical.Slice) Power {
		switch dbm, lit, known := powers.At(port, leaving, s); {
		case lit:
			return Power{"lit", &dbm}
		case known:
			return Power{State: "dark"}
		}
		h.Detail = why
		return Power{State: "unknown"}
	}
	h.Forward = Passage{at(h.InPort, false, in), at(h.OutPort, true, out)}
	h.Reverse = Passage{at(h.OutPort, false, out), at(h.InPort, true, in)}
}
