package agent_test

import (
	"slices"
	"testing"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
)

// opticalFlow returns a FLOW_MOD between physical ports, as ONOS would write it.
func (r *rig) opticalFlow(command openflow.FlowCommand, in, out uint32, channel int) *openflow.FlowMod {
	id, _ := openflow.SignalFor(r.hardware.Channels.Channel(channel))
	return signalFlow(command, in, out, id)
}

func signalFlow(command openflow.FlowCommand, in, out uint32, id openflow.SignalID) *openflow.FlowMod {
	m := openflow.NewFlowMod(command, 100, openflow.Match{openflow.InPort(in)}, id.Set(openflow.EncodingONOS), &openflow.Output{Port: out})
	if in < 100 {
		fixedGrid := openflow.Field{ID: openflow.FieldSignalType, Value: []byte{openflow.SignalFixedGrid}, ShortLength: true}
		m.Match = append(m.Match, id.Field(openflow.EncodingONOS), fixedGrid)
	}
	m.Cookie = 42
	return m
}

func opticalRig(t *testing.T) (*rig, *oftest.Conn) {
	t.Parallel()
	r := newRig(t, speaks("optical"))
	return r, r.dial(openflow.V13)
}

// dialONOS returns a connection that is past ONOS's handshake.
func (r *rig) dialONOS() *oftest.Conn {
	c := r.dial(openflow.V13)
	oftest.Ask[*openflow.LINCPortDescReply](c, &openflow.LINCPortDescRequest{})
	oftest.Ask[*openflow.RoleReply](c, &openflow.RoleRequest{Role: openflow.RoleEqual})
	return c
}

func TestAnySpacingNamesAChannelByItsCentre(t *testing.T) {
	r, c := opticalRig(t)
	// Each is 192.6 THz.
	ids := []openflow.SignalID{
		{Grid: 1, Spacing: 1, N: -5, M: 8}, {Grid: 1, Spacing: 2, N: -10, M: 4}, {Grid: 1, Spacing: 3, N: -20, M: 1},
		{Grid: 1, Spacing: 4, N: -40}, {Grid: 3, Spacing: 5, N: -80, M: 6},
	}
	for i, id := range ids {
		c.Must(signalFlow(openflow.FlowAdd, 1, 2, id))
		same(t, "lit", r.lit(), []string{"1028>2028"})
		c.Must(signalFlow(openflow.FlowDeleteStrict, 1, 2, ids[(i+1)%len(ids)]))
		same(t, "lit", r.lit(), nil)
	}
	c.Must(addFlow(101, 2)) // A coloured port needs no signal id.
	same(t, "lit", r.lit(), []string{"101>2028"})
}

func TestOpticalRefusalsFailAnONOSRule(t *testing.T) {
	r, c := opticalRig(t)
	converting := r.opticalFlow(openflow.FlowAdd, 1, 2, 5)
	converting.Instructions = r.opticalFlow(openflow.FlowAdd, 1, 2, 6).Instructions
	for m, code := range map[*openflow.FlowMod]openflow.ErrorCode{
		signalFlow(openflow.FlowAdd, 1, 2, openflow.SignalID{Grid: 1, Spacing: 2, N: -28, M: 4}):   openflow.ErrBadValue,
		signalFlow(openflow.FlowAdd, 102, 2, openflow.SignalID{Grid: 1, Spacing: 2, N: -28, M: 4}): openflow.ErrBadSetArgument,
		signalFlow(openflow.FlowAdd, 1, 2, openflow.SignalID{Grid: 3, Spacing: 5, N: -80, M: 9}):   openflow.ErrBadValue,
		signalFlow(openflow.FlowAdd, 1, 2, openflow.SignalID{Grid: 2, Spacing: 1, N: -5}):          openflow.ErrBadValue,
		r.opticalFlow(openflow.FlowAdd, 101, 2, 5):                                                 openflow.ErrBadOutPort,
		converting:      openflow.ErrBadSetArgument,
		addFlow(1, 2):   openflow.ErrBadWildcards,
		addFlow(102, 2): openflow.ErrBadSetArgument,
		addFlow(9, 2):   openflow.ErrBadValue,
	} {
		refused(t, c, c.Do(m), code)
	}
	same(t, "TL1", r.changes(), nil)
}

func TestBatchSharesOneXID(t *testing.T) {
	r, c := opticalRig(t)
	var batch []byte
	for _, m := range []openflow.Message{
		r.opticalFlow(openflow.FlowAdd, 1, 2, 5), r.opticalFlow(openflow.FlowAdd, 3, 2, 5),
		r.opticalFlow(openflow.FlowAdd, 3, 2, 6), &openflow.BarrierRequest{},
	} {
		b, err := openflow.Marshal(openflow.V13, 77, m)
		r.must(err)
		batch = append(batch, b...)
	}
	c.SendRaw(batch)
	for _, want := range []string{"ERROR FLOW_MOD_FAILED/OVERLAP for FLOW_MOD", "BARRIER_REPLY"} {
		if f, m := c.Receive(); f.XID() != 77 || openflow.Describe(m) != want {
			t.Errorf("got %s with xid %d, want %s", openflow.Describe(m), f.XID(), want)
		}
	}
	same(t, "lit", r.lit(), []string{"1005>2005", "3006>2006"})
}

func TestEachControllerReadsItsOwnEncoding(t *testing.T) {
	r, c := opticalRig(t)
	onos := r.dialONOS()
	m := r.opticalFlow(openflow.FlowAdd, 1, 2, 5)
	m.Match, m.Instructions = openflow.EncodingONF.Recode(m.Match, m.Instructions)
	c.Must(m)
	onos.Must(r.opticalFlow(openflow.FlowAdd, 1, 2, 6))
	for c, want := range map[*oftest.Conn]openflow.Encoding{c: openflow.EncodingONF, onos: openflow.EncodingONOS, r.dialONOS(): openflow.EncodingONOS} {
		var got []openflow.Encoding
		for _, f := range c.Flows() {
			got = append(got, openflow.EncodingOf(f.Match, f.Instructions))
		}
		same(t, "encodings", got, []openflow.Encoding{want, want})
	}
}

func TestONOSHearsNoNewsDuringItsDriverHandshake(t *testing.T) {
	r, c := opticalRig(t)
	bystander := r.dial(openflow.V13)
	oftest.Ask[*openflow.LINCPortDescReply](c, &openflow.LINCPortDescRequest{})
	r.must(r.device.Raise(lossOfSignal("LINE-1-1-2-RX")))
	oftest.Next[*openflow.PortStatus](bystander)

	c.Send(&openflow.RoleRequest{Role: openflow.RoleMaster})
	_, first := c.Receive()
	_, second := c.Receive()
	same(t, "order", described(first, second), []string{"ROLE_REPLY master generation=0", "PORT_STATUS 1 down"})

	// ONOS now goes back to the ports as it first read them.
	c.Ports()
	for range 2 {
		same(t, "correction", openflow.Describe(oftest.Next[*openflow.PortStatus](c)), "PORT_STATUS 1 down")
	}
}

func TestAskingForTheDescriptionOnlyDelaysNews(t *testing.T) {
	r, c := opticalRig(t)
	oftest.Ask[*openflow.DescReply](c, &openflow.DescRequest{})
	r.must(r.device.Raise(lossOfSignal("LINE-1-1-2-RX")))
	same(t, "news", openflow.Describe(oftest.Next[*openflow.PortStatus](c)), "PORT_STATUS 1 down")
}

func TestONOSIsNotShownAFlowThatItWouldDelete(t *testing.T) {
	r, c := opticalRig(t)
	express, add := r.opticalFlow(openflow.FlowAdd, 1, 2, 5), r.opticalFlow(openflow.FlowAdd, 102, 2, 6)
	c.Must(express, add)
	r.restart()
	r.changes()
	onos := r.dialONOS()
	same(t, "shown to others", listed(r.dial(openflow.V13).Flows()), []string{"102>2", "1>2"})
	same(t, "shown to ONOS", onos.Flows(), nil)

	onos.Must(express)
	same(t, "TL1 for the repair", r.changes(), nil)
	same(t, "repaired", slices.IndexFunc(onos.Flows(), func(f openflow.FlowStats) bool { return f.Cookie == 42 }), 0)

	// It can still delete one that it has not repaired.
	r.restart()
	r.dialONOS().Must(r.opticalFlow(openflow.FlowDeleteStrict, 1, 2, 6), r.opticalFlow(openflow.FlowDeleteStrict, 102, 2, 6))
	same(t, "lit", r.lit(), []string{"1005>2005"})
	r.dialONOS().Must(r.opticalFlow(openflow.FlowDeleteStrict, 1, 2, 5))
	same(t, "lit", r.lit(), nil)
}

func TestSpectrumChangesAreCuedToWhoeverAsked(t *testing.T) {
	r, c := opticalRig(t)
	plain := r.dial(openflow.V13)
	same(t, "down", spectrumOf(c, openflow.UseDown), nil)
	r.must(r.device.Raise(lossOfSignal("LINEWL-1-3-2-RX-1530.33")))
	same(t, "cue", openflow.Describe(oftest.Next[*openflow.PortStatus](c)), "PORT_STATUS 3 up")
	same(t, "down", spectrumOf(c, openflow.UseDown), []string{"3:1530.33"})
	same(t, "news for others", plain.News(), nil)
}
