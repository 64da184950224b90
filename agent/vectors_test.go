package agent_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/outside"
	"github.com/roadmd/roadmd/optical"
)

// A replay sends the corpus's messages, byte for byte, to the node that they
// were made for.
type replay struct {
	*rig
	c       *oftest.Conn
	vectors map[string]outside.Vector
	sent    map[string]bool
}

func newReplay(t *testing.T, sent map[string]bool, profile string, spacing optical.Frequency, ports ...agent.PortConfig) *replay {
	vectors := outside.Vectors(t)
	r := newRig(t, speaks(profile), func(r *rig) {
		r.cfg.Node.DatapathID, r.cfg.Ports = 1, ports
		r.cfg.Channels = optical.PlanSpec{First: 196700 * optical.GHz, Spacing: -spacing, Count: int(5400 * optical.GHz / spacing)}
	})
	return &replay{r, r.dial(versionOf(profile)), vectors, sent}
}

func (p *replay) send(name string) uint32 {
	p.sent[name] = true
	return p.c.SendRaw(p.vectors[name].Bytes)
}

func (p *replay) ask(name string) openflow.Message {
	p.t.Helper()
	parts, err := p.c.Reply(p.send(name))
	if err != nil || len(parts) != 1 {
		p.t.Fatalf("%s drew %d parts and %v", name, len(parts), err)
	}
	return parts[0]
}

// does checks that a vector succeeds with exactly this TL1.
func (p *replay) does(name string, tl1 ...string) {
	p.t.Helper()
	p.must(p.c.Barrier(p.send(name)))
	same(p.t, name, p.changes(), tl1)
}

// draws checks that a vector is refused, and changes nothing.
func (p *replay) draws(name string, code openflow.ErrorCode) {
	p.t.Helper()
	_, err := p.c.Reply(p.send(name))
	refused(p.t, p.c, err, code)
	same(p.t, name, p.changes(), nil)
	// ONOS finds the rule that failed by the bytes that come back.
	if refusal, ok := errors.AsType[*openflow.Error](err); ok {
		same(p.t, name+" as quoted", refusal.Data, p.vectors[name].Bytes)
	}
}

// like compares a message with an accepted vector, but for what is each switch's
// own to choose.
func (p *replay) like(name string, m openflow.Message) {
	p.t.Helper()
	plain := func(port *openflow.Port) {
		port.HWAddr[3], port.State = 0, port.State&^openflow.StateLive
		port.Supported, port.CurrentKbps, port.MaxKbps = 0, 0, 0
	}
	want := openflow.Frame(p.vectors[name].Bytes)
	theirs, err := openflow.Parse(want)
	p.must(err)
	switch m := m.(type) {
	case *openflow.FeaturesReply:
		m.Capabilities &= theirs.(*openflow.FeaturesReply).Capabilities
		m.Tables &= theirs.(*openflow.FeaturesReply).Tables
		for i := range m.CircuitPorts {
			port, their := &m.CircuitPorts[i], theirs.(*openflow.FeaturesReply).CircuitPorts[i]
			plain(&port.Port)
			port.PeerPort, port.PeerDatapath = their.PeerPort, their.PeerDatapath
		}
	case *openflow.CPortStatus:
		plain(&m.Port.Port)
		m.Port.PeerPort, m.Port.PeerDatapath = 1, 2
	case *openflow.ONFPortDescReply:
		for i := range m.Ports {
			plain(&m.Ports[i].Port)
		}
	case *openflow.LINCPortDescReply:
		for i := range m.Ports {
			plain(&m.Ports[i].Port)
		}
	case *openflow.PortStatus:
		plain(&m.Port)
	case *openflow.FlowRemoved:
		m.Duration = theirs.(*openflow.FlowRemoved).Duration
	case *openflow.FlowStatsReply:
		m.Flows = append(m.Flows[2:], m.Flows[:2]...) // Ours are in the order of their inputs.
		for i, their := range theirs.(*openflow.FlowStatsReply).Flows {
			m.Flows[i].Duration = their.Duration
		}
	}
	got, err := openflow.Marshal(want.Version(), want.XID(), m)
	if err != nil || !bytes.Equal(got, want) {
		p.t.Errorf("%s:\n got %x, %v\nwant %x", name, got, err, []byte(want))
	}
}

func named(p agent.PortConfig, number uint32, name string) agent.PortConfig {
	p.Number, p.Name = number, name
	return p
}

func TestReplayOfEveryVector(t *testing.T) {
	t.Parallel()
	vectors, sent := outside.Vectors(t), map[string]bool{}
	line1, line2 := named(linePort(1), 1, "line-1"), named(linePort(2), 2, "line-2")
	node := func(t *testing.T) *replay {
		return newReplay(t, sent, "optical", 50*optical.GHz, line1, line2, named(addDropPort(101), 11, "client-1"))
	}
	t.Run("ONOS handshake", func(t *testing.T) { replayHandshake(node(t)) })
	t.Run("flows", func(t *testing.T) { replayFlows(node(t)) })
	t.Run("circuits", func(t *testing.T) {
		replayCircuits(newReplay(t, sent, "circuit", 100*optical.GHz,
			line1, line2, named(linePort(3), 3, "line-3"), named(linePort(4), 4, "line-4")))
	})
	for name, v := range vectors {
		if strings.HasSuffix(v.Origin, "-sent") && !sent[name] {
			t.Errorf("%s was not replayed", name)
		}
	}
}

func replayHandshake(p *replay) {
	for _, hello := range []string{"hello14", "hello13"} {
		p.c = p.dialRaw(openflow.V13)
		if f, _ := p.c.Receive(); f.Name() != "HELLO" || f.Version() != openflow.V13 {
			p.t.Fatalf("the switch began with %s in %v", f.Name(), f.Version())
		}
		p.send(hello)
		p.like("features_reply", p.ask("features_request"))
	}
	for _, name := range []string{"port_desc_request", "barrier_request", "get_config_request"} {
		p.ask(name)
	}
	p.like("meter_features_reply", p.ask("meter_features_request"))
	p.ask("desc_request")
	p.like("onf_port_desc_reply", p.ask("onf_port_desc_request"))
	p.like("linc_port_desc_reply", p.ask("linc_port_desc_request"))
	p.like("role_reply", p.ask("role_request"))
	for _, poll := range []string{"flow_stats", "port_stats", "table_stats", "group_stats", "group_desc"} {
		p.ask(poll + "_request")
	}
	p.draws("oplink_port_power_request", openflow.ErrBadExperimenter)
	p.draws("onf_adjacency_request", openflow.ErrBadExperimenter)
	for _, punt := range []string{"punt_lldp", "punt_bddp", "punt_arp"} {
		p.draws(punt, openflow.ErrBadField)
	}

	p.must(p.device.Raise(lossOfSignal("LINE-1-1-2-RX")))
	p.like("port_status_down", oftest.Next[*openflow.PortStatus](p.c))
	p.does("port_mod_down")
	same(p.t, "port 1's config", p.c.Port(1).Config, openflow.ConfigDown)
}

func replayFlows(p *replay) {
	const (
		add     = "CHAN-2-14-1-RX,LINEWL-1-1-2-TX-1550.92"
		express = "LINEWL-1-1-2-RX-1553.73,LINEWL-1-2-2-TX-1553.73"
		drop    = "LINEWL-1-2-2-RX-1550.92,CHAN-2-13-1-TX"
	)
	ent := func(aids string) string { return "ENT-OCHNC:ONS2:" + aids + ":<ctag>::1WAY:CKTID=roadmd-1-optical;" }
	dlt := "DLT-OCHNC:ONS2:" + express + ":<ctag>;"
	p.does("flow_add", ent(add))
	p.does("flow_express", ent(express))
	p.does("flow_drop", ent(drop))
	p.like("flow_stats_reply", p.ask("flow_stats_request"))
	p.does("flow_delete", dlt)
	p.like("flow_removed", oftest.Next[*openflow.FlowRemoved](p.c))

	p.does("flow_add_linc") // The same light as flow_add.
	for _, name := range []string{"flow_express_linc", "flow_express_osken_basic", "flow_express_osken_exp"} {
		p.c = p.dial(openflow.V13)
		p.does(name, ent(express))
		// A FLOW_MOD and a flow's statistics both end in its match and instructions.
		stats, err := openflow.Marshal(openflow.V13, 0, &openflow.FlowStatsReply{Flows: p.c.Flows()[:1]})
		if rule := p.vectors[name].Bytes[48:]; err != nil || !bytes.HasSuffix(stats, rule) {
			p.t.Errorf("%s came back as %x, %v", name, stats, err)
		}
		p.does("flow_delete", dlt)
	}

	p.must(p.device.Connect(optical.CrossConnect{In: 1, Out: 2, Slice: p.hardware.Channels.Channel(76)}, "BANK"))
	p.eventually("the foreign circuit is known", func() bool { return len(spectrumOf(p.c, openflow.UseTaken)) > 0 })
	p.draws("flow_express", openflow.ErrOverlap)
}

func replayCircuits(p *replay) {
	const first, second = "LINEWL-1-1-2-RX-1552.52&LINEWL-1-2-2-RX-1552.52,LINEWL-1-2-2-TX-1552.52&LINEWL-1-1-2-TX-1552.52",
		"LINEWL-1-3-2-RX-1553.33&LINEWL-1-4-2-RX-1553.33,LINEWL-1-4-2-TX-1553.33&LINEWL-1-3-2-TX-1553.33"
	ent := func(aids string) string { return "ENT-OCHNC:ONS2:" + aids + ":<ctag>::2WAY:CKTID=roadmd-1-circuit;" }
	p.like("cfeatures_reply", oftest.Ask[*openflow.FeaturesReply](p.c, &openflow.FeaturesRequest{}))
	p.does("cflow_add", ent(first))
	p.like("cport_status", oftest.Next[*openflow.CPortStatus](p.c))
	p.does("cflow_delete_strict", "DLT-OCHNC:ONS2:"+first+":<ctag>;")
	p.does("cflow_add_two", ent(first), ent(second))
}
