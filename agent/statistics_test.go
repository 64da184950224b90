package agent_test

import (
	"fmt"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

func TestPortDescriptions(t *testing.T) {
	withController(t, func(t *testing.T, _ *rig, c *oftest.Conn) {
		names, addresses := map[string]uint32{}, map[[6]byte]bool{}
		for _, p := range c.Ports() {
			names[p.Name], addresses[p.HWAddr] = p.Number, true
			if !p.Up() || p.Current != openflow.FeatureFiber || (p.State == openflow.StateLive) != (c.Version == openflow.V13) {
				t.Errorf("port %+v is not a live fiber", p)
			}
		}
		same(t, "distinct names and addresses", []int{len(names), len(addresses)}, []int{100, 100})
		for name, number := range map[string]uint32{"client-a": 101, "port102": 102, "side2-1556.55": 2028, "line3-1530.33": 3001} {
			same(t, name, names[name], number)
		}
	}, func(r *rig) {
		r.cfg.Ports[2].Name = "towards-phoenix"
		r.cfg.Ports[5].Name, r.cfg.Ports[6].Name = "transponder-shelf-1", "transponder-shelf-2"
	})
}

func TestStatistics(t *testing.T) {
	withController(t, func(t *testing.T, _ *rig, c *oftest.Conn) {
		c.Must(addFlow(101, 2028), addFlow(2028, 101))
		tables := oftest.Ask[*openflow.TableStatsReply](c, &openflow.TableStatsRequest{}).Tables
		want := openflow.TableStats{Active: 2}
		if c.Version == openflow.V10 {
			want.Name, want.MaxEntries, want.Wildcards = "cross-connects", 100, openflow.WildcardAll&^1
		}
		same(t, "tables", tables, []openflow.TableStats{want})

		ports := oftest.Ask[*openflow.PortStatsReply](c, &openflow.PortStatsRequest{Port: 2028}).Ports
		same(t, "port", ports, []openflow.PortStats{openflow.UncountedPort(2028, ports[0].Duration)})
		queues := &openflow.QueueStatsRequest{Port: openflow.PortAny, Queue: openflow.QueueAll}
		same(t, "queues", oftest.Ask[*openflow.QueueStatsReply](c, queues).Queues, nil)
		if c.Version == openflow.V10 {
			return
		}

		table := oftest.Ask[*openflow.TableFeaturesReply](c, &openflow.TableFeaturesRequest{}).Tables[0]
		same(t, "table features", []any{table.MaxEntries, table.Match}, []any{uint32(100), []openflow.FieldID{openflow.FieldInPort}})
		// Controllers ask for these, and clear them, as they connect.
		c.Must(&openflow.GroupFeaturesRequest{}, &openflow.GroupDescRequest{}, &openflow.GroupStatsRequest{Group: openflow.GroupAll},
			&openflow.MeterFeaturesRequest{}, &openflow.MeterConfigRequest{Meter: openflow.MeterAll}, &openflow.MeterStatsRequest{Meter: openflow.MeterAll},
			&openflow.GroupMod{Command: openflow.ModDelete, Group: openflow.GroupAll},
			&openflow.MeterMod{Command: openflow.ModDelete, Meter: openflow.MeterAll})
	})
}

// twentyDegrees is a tweak.
func twentyDegrees(r *rig) {
	r.cfg.Channels = optical.PlanSpec{First: 191350 * optical.GHz, Spacing: 50 * optical.GHz, Count: 96}
	r.cfg.Ports = []agent.PortConfig{addDropPort(101)}
	for n := range uint32(20) {
		r.cfg.Ports = append(r.cfg.Ports, linePort(n+1))
	}
}

func TestTwentyDegreesOf96Channels(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		ports := []uint32{101}
		var adds []openflow.Message
		var flows []string
		for line := uint32(1); line <= 20; line++ {
			ports = append(ports, channelPorts(line, 96)...)
			for _, in := range channelPorts(line, 96) {
				if out := (21-line)*1000 + in%1000; line > 12 {
					adds, flows = append(adds, addFlow(in, out)), append(flows, fmt.Sprintf("%d>%d", in, out))
				}
			}
		}
		same(t, "ports", portsWhere(c, openflow.Port.Up), ports)

		var counted []uint32
		for _, part := range oftest.AskAll[*openflow.PortStatsReply](c, &openflow.PortStatsRequest{Port: openflow.PortAny}) {
			for _, p := range part.Ports {
				counted = append(counted, p.Port)
			}
		}
		same(t, "ports with statistics", counted, ports)

		c.Must(adds...)
		r.expect(c, flows...)
		same(t, "parts of the flow statistics", len(oftest.AskAll[*openflow.FlowStatsReply](c, openflow.AllFlows())), 2)
		same(t, "retrievals, the one at login included", r.device.Count("RTRV-OCHNC"), 1)

		r.must(r.device.Raise(lossOfSignal("LINE-1-20-2-RX")))
		r.expectPortStatus(c, channelPorts(20, 96), nil)
		c.Must(deleteFlows(0))
		r.expect(c)
	}, twentyDegrees)
}
