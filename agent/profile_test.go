package agent_test

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/outside"
)

// speaks is a tweak that gives the agent a listener for each profile.
func speaks(profiles ...string) func(*rig) {
	return func(r *rig) {
		r.cfg.OpenFlow.Listen = nil
		for _, p := range profiles {
			r.cfg.OpenFlow.Listen = append(r.cfg.OpenFlow.Listen, agent.Endpoint{Address: "tcp:127.0.0.1:0", Profile: p})
		}
	}
}

func versionOf(profile string) openflow.Version {
	if profile == "circuit" {
		return openflow.V10
	}
	return openflow.V13
}

// dialProfile connects to the listener of a profile.
func (r *rig) dialProfile(profile string) *oftest.Conn {
	r.t.Helper()
	for i, e := range r.cfg.OpenFlow.Listen {
		if e.Profile == profile {
			return oftest.Dial(r.t, r.agent.OpenFlowAddrs()[i].String(), versionOf(profile))
		}
	}
	r.t.Fatalf("nothing listens for %s", profile)
	return nil
}

func (r *rig) connect() net.Conn {
	r.t.Helper()
	nc, err := net.Dial("tcp", r.agent.OpenFlowAddrs()[0].String())
	r.must(err)
	return nc
}

// dialRaw connects and says nothing.
func (r *rig) dialRaw(v openflow.Version) *oftest.Conn { return oftest.New(r.t, r.connect(), v) }

// spectrumOf returns the uses of one kind, like "2:1556.55".
func spectrumOf(c *oftest.Conn, kind openflow.UseKind) (uses []string) {
	for _, u := range oftest.Ask[*openflow.SpectrumReply](c, &openflow.SpectrumRequest{}).Uses {
		if u.Kind == kind {
			uses = append(uses, fmt.Sprintf("%d:%s", u.Port, u.Slice.Centre.Nanometres()))
		}
	}
	return uses
}

func TestProfilesShareOneDevice(t *testing.T) {
	t.Parallel()
	r := newRig(t, speaks("mapping", "circuit", "optical"))
	mapping, circuit, optical := r.dialProfile("mapping"), r.dialProfile("circuit"), r.dialProfile("optical")
	mapping.Must(addFlow(1001, 2001))
	circuit.Must(r.cflow(openflow.FlowAdd, [3]int{1, 2, 2}))
	optical.Must(r.opticalFlow(openflow.FlowAdd, 1, 2, 3))

	same(t, "mapping's flows", listed(mapping.Flows()), []string{"1001>2001", "1002>2002", "1003>2003", "2002>1002"})
	same(t, "optical's flows", listed(optical.Flows()), []string{"1>2"})
	same(t, "taken for optical", spectrumOf(optical, openflow.UseTaken), []string{"1:1531.12", "1:1530.33", "2:1531.12", "2:1530.33"})
	same(t, "circuit's own", spectrumOf(circuit, openflow.UseOwn), []string{"1:1531.12", "2:1531.12"})
	r.changes()

	refused(t, mapping, mapping.Do(addFlow(1003, 2003)), openflow.ErrOverlap)
	refused(t, mapping, mapping.Do(flowMod(openflow.FlowModify, 1003, 3003)), openflow.ErrFlowModDenied)
	refused(t, circuit, circuit.Do(r.cflow(openflow.FlowAdd, [3]int{1, 2, 1})), openflow.ErrCircuitOverlap)
	refused(t, circuit, circuit.Do(r.cflow(openflow.FlowDelete, [3]int{1, 2, 3})), openflow.ErrFlowModDenied)
	refused(t, optical, optical.Do(r.opticalFlow(openflow.FlowAdd, 2, 1, 2)), openflow.ErrOverlap)
	refused(t, mapping, mapping.Do(&openflow.SpectrumRequest{}), openflow.ErrBadExperimenter)
	circuit.Must(deleteFlows(0))
	same(t, "TL1", r.changes(), nil)

	// Each flush takes only its own, and says so if it had been shown more.
	refused(t, mapping, mapping.Do(deleteFlows(0)), openflow.ErrFlowModDenied)
	same(t, "after mapping's flush", r.lit(), []string{"1002>2002", "1003>2003"})
	optical.Must(deleteFlows(0))
	same(t, "after optical's flush", r.lit(), []string{"1002>2002"})
}

// A tap keeps what is read from a connection.
type tap struct {
	net.Conn
	heard bytes.Buffer
}

func (t *tap) Read(b []byte) (int, error) { return io.TeeReader(t.Conn, &t.heard).Read(b) }

func TestWiresharkReadsAWholeSession(t *testing.T) {
	inBothVersions(t, func(t *testing.T, v openflow.Version) {
		r := newRig(t)
		wire := &tap{Conn: r.connect()}
		c := oftest.New(t, wire, v)
		c.Hello()
		c.Must(addFlow(101, 2028, func(m *openflow.FlowMod) { m.Flags = openflow.FlagSendFlowRemoved }))
		refused(t, c, c.Do(addFlow(102, 2028)), openflow.ErrOverlap)
		all := openflow.AllFlows()
		requests := []openflow.Message{
			&openflow.FeaturesRequest{}, &openflow.GetConfigRequest{}, &openflow.DescRequest{}, all,
			(*openflow.AggregateStatsRequest)(all), &openflow.TableStatsRequest{}, &openflow.PortStatsRequest{Port: openflow.PortAny},
		}
		if v == openflow.V13 {
			requests = append(requests, &openflow.PortDescRequest{}, &openflow.TableFeaturesRequest{}, &openflow.MeterFeaturesRequest{},
				&openflow.GroupFeaturesRequest{}, &openflow.GetAsyncRequest{}, &openflow.RoleRequest{Role: openflow.RoleMaster})
		}
		for _, m := range requests {
			oftest.Ask[openflow.Message](c, m)
		}
		c.Must(deleteFlows(0), &openflow.PortMod{Port: 102, Config: openflow.ConfigDown, Mask: openflow.ConfigDown})
		same(t, "news", len(c.News()), 2)

		var frames []openflow.Frame
		for wire.heard.Len() > 0 {
			f, err := openflow.ReadFrame(&wire.heard)
			r.must(err)
			frames = append(frames, f)
		}
		for i, line := range outside.Dissect(t, 6653, frames, "openflow_1_0.type", "openflow_v4.type") {
			if !strings.HasPrefix(strings.TrimSpace(line), fmt.Sprint(frames[i].Type())) || strings.Contains(line, "alformed") {
				t.Errorf("%s: tshark printed %q", frames[i].Name(), line)
			}
		}
	})
}
