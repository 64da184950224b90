package ofswitch

import (
	"fmt"
	"time"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
)

const tableName = "cross-connects"

// query answers a request for statistics or descriptions, from what the agent
// already knows.
func (c *conn) query(xid uint32, m openflow.Message) (err error) {
	c.sw.view(func(st *fabric.State) {
		var reply openflow.Message
		if reply, err = c.answer(st, m); err == nil {
			c.send(xid, reply)
		}
	})
	return err
}

func (c *conn) answer(st *fabric.State, m openflow.Message) (openflow.Message, error) {
	switch m := m.(type) {
	case *openflow.DescRequest:
		return &c.sw.cfg.Description, nil
	case *openflow.PortDescRequest:
		return &openflow.PortDescReply{Ports: c.ports.list()}, nil
	case *openflow.PortStatsRequest:
		return c.portStats(m.Port)

	case *openflow.FlowStatsRequest:
		flows, err := c.flowStats(st, m)
		return &openflow.FlowStatsReply{Flows: flows}, err
	case *openflow.AggregateStatsRequest:
		flows, err := c.flowStats(st, (*openflow.FlowStatsRequest)(m))
		return &openflow.AggregateStatsReply{Flows: uint32(len(flows))}, err
	case *openflow.TableStatsRequest:
		flows, err := c.flowStats(st, openflow.AllFlows())
		return &openflow.TableStatsReply{Tables: []openflow.TableStats{{
			Name: tableName, Active: uint32(len(flows)), MaxEntries: c.sw.capacity(),
			Wildcards: openflow.WildcardAll &^ 1, // All but in_port.
		}}}, err
	case *openflow.TableFeaturesRequest:
		if len(m.Tables) > 0 {
			return nil, openflow.ErrTableFeaturesDenied
		}
		table := c.profile.table()
		table.Name, table.MaxEntries = tableName, c.sw.capacity()
		return &openflow.TableFeaturesReply{Tables: []openflow.TableFeatures{table}}, nil

	// There are no queues, groups or meters, and an empty list says so.
	case *openflow.QueueGetConfigRequest:
		return &openflow.QueueGetConfigReply{Port: m.Port}, c.checkQueuePort(m.Port)
	case *openflow.QueueStatsRequest:
		if m.Queue != openflow.QueueAll {
			return nil, openflow.ErrQueueBadQueue
		}
		return &openflow.QueueStatsReply{}, c.checkQueuePort(m.Port)
	case *openflow.GroupStatsRequest:
		return &openflow.GroupStatsReply{}, nil
	case *openflow.GroupDescRequest:
		return &openflow.GroupDescReply{}, nil
	case *openflow.GroupFeaturesRequest:
		return &openflow.GroupFeaturesReply{}, nil
	case *openflow.MeterStatsRequest:
		return &openflow.MeterStatsReply{}, nil
	case *openflow.MeterConfigRequest:
		return &openflow.MeterConfigReply{}, nil
	case *openflow.MeterFeaturesRequest:
		return &openflow.MeterFeaturesReply{}, nil

	case *openflow.ExperimenterStatsRequest, *openflow.ONFPortDescRequest, *openflow.LINCPortDescRequest, *openflow.SpectrumRequest:
		return nil, openflow.ErrBadExperimenter
	}
	return nil, fmt.Errorf("%w: it is no request of the %s profile", openflow.ErrBadType, c.profile.name())
}

func (c *conn) checkQueuePort(number uint32) error {
	if _, ok := c.ports.get(number); !ok && number != openflow.PortAny {
		return openflow.ErrQueueBadPort
	}
	return nil
}

// portStats reports every counter as unavailable: a ROADM counts no packets.
func (c *conn) portStats(number uint32) (openflow.Message, error) {
	reply := &openflow.PortStatsReply{}
	for _, p := range c.ports.list() {
		if number == openflow.PortAny || number == p.Number {
			reply.Ports = append(reply.Ports, openflow.UncountedPort(p.Number, time.Since(c.sw.started)))
		}
	}
	if len(reply.Ports) == 0 {
		return nil, fmt.Errorf("%w: %d", openflow.ErrBadPort, number)
	}
	return reply, nil
}

// capacity is the most flows that the node could hold: one for each input.
func (s *Switch) capacity() (n uint32) {
	for _, p := range s.node.Ports() {
		if n++; p.Line {
			n += uint32(s.node.Plan().Len()) - 1
		}
	}
	return n
}
