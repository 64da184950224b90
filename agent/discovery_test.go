package agent_test

import (
	"testing"
	"time"

	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/dpid"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/tonewire"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// surveyed is a tweak: port 104 becomes a test transmitter.
func surveyed(id dpid.ID) func(*rig) {
	return func(r *rig) {
		r.cfg.Node.DatapathID, r.cfg.HTTP.Listen = id, "127.0.0.1:0"
		r.cfg.Ports[6].TestTransmitter = true
	}
}

func nextReport(t *testing.T, c *oftest.Conn) discovery.Report {
	t.Helper()
	r, err := tonewire.ParseReport(oftest.Next[*openflow.PacketIn](c))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// obeyed gives an order that draws a Ready, and checks that nothing comes before.
func obeyed(t *testing.T, c *oftest.Conn, o discovery.Order) {
	t.Helper()
	o.Seq = 7
	c.Must(tonewire.Order(o))
	same(t, "report", nextReport(t, c), discovery.Report{Kind: discovery.Ready, Seq: 7, Transmitters: 1})
}

func (r *rig) tone(port uint32, channel int) *openflow.PacketOut {
	return tonewire.Order(discovery.Order{Kind: discovery.Probe, Port: port, Wavelength: r.hardware.Channels.Channel(channel).Centre})
}

func (r *rig) waitCrossConnects(n int) {
	r.t.Helper()
	r.eventually("the tones are as ordered", func() bool { return len(r.device.Circuits()) == n })
}

func TestTheExchangeOfTones(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		profile string
		version openflow.Version
	}{{"circuit", openflow.V10}, {"mapping", openflow.V10}, {"mapping", openflow.V13}, {"optical", openflow.V13}} {
		t.Run(c.profile+c.version.String(), func(t *testing.T) {
			t.Parallel()
			exchangeTones(t, c.profile, c.version)
		})
	}
}

// exchangeTones plays figure 3 of Montero et al. over a fiber from 10:2 to 11:1.
func exchangeTones(t *testing.T, profile string, v openflow.Version) {
	a, b := newRig(t, speaks(profile), surveyed(10)), newRig(t, speaks(profile), surveyed(11))
	fiber, err := emulator.Join(a.device, 2, b.device, 1)
	a.must(err)
	near, far, bystander := a.dial(v), b.dial(v), a.dial(v)
	wavelength := a.hardware.Channels.Channel(5).Centre

	near.Must(tonewire.Order(discovery.Order{Kind: discovery.Describe, Seq: 1}))
	for port := uint32(1); port <= 3; port++ {
		r := nextReport(t, near)
		same(t, "offer", []any{r.Kind, r.Port, len(r.Wavelengths)}, []any{discovery.Offer, port, 32})
	}
	same(t, "after the offers", nextReport(t, near), discovery.Report{Kind: discovery.Ready, Seq: 1, Transmitters: 1})

	listen := discovery.Order{Kind: discovery.Listen, Lease: time.Minute, Answer: true, Wavelengths: []optical.Frequency{wavelength}}
	obeyed(t, near, listen)
	obeyed(t, far, listen)
	near.Must(a.tone(2, 5))
	same(t, "the far end", nextReport(t, far), discovery.Report{Kind: discovery.Heard, Port: 1, Wavelength: wavelength})
	same(t, "the near end", nextReport(t, near), discovery.Report{Kind: discovery.Answered, Port: 2, Wavelength: wavelength})
	same(t, "flows beside a tone", listed(near.Flows()), nil)
	same(t, "circuits beside a tone", a.agentStatus().Circuits, nil)
	obeyed(t, near, discovery.Order{Kind: discovery.Stop})
	obeyed(t, far, discovery.Order{Kind: discovery.Stop})
	same(t, "cross-connects", append(a.lit(), b.lit()...), nil)
	same(t, "news for another controller", described(bystander.News()...), nil)

	near.Must(tonewire.Order(discovery.Order{Kind: discovery.Peer, Port: 2, Peer: discovery.End{Node: 11, Port: 1}}))
	far.Must(tonewire.Order(discovery.Order{Kind: discovery.Peer, Port: 1, Peer: discovery.End{Node: 10, Port: 2}}))
	peerOf := func(p openflow.CircuitPort) [3]uint64 {
		return [3]uint64{uint64(p.Number), p.PeerDatapath, uint64(p.PeerPort)}
	}
	published := func(c *oftest.Conn) [3]uint64 { return peerOf(oftest.Next[*openflow.CPortStatus](c).Port) }
	if profile == "circuit" {
		same(t, "near peer", published(near), [3]uint64{2, 11, 1})
		same(t, "far peer", published(far), [3]uint64{1, 10, 2})
		features := oftest.Ask[*openflow.FeaturesReply](a.dial(v), &openflow.FeaturesRequest{})
		same(t, "peer in the features", peerOf(features.CircuitPorts[1]), [3]uint64{2, 11, 1})
	}
	obeyed(t, near, discovery.Order{Kind: discovery.Stop})
	same(t, "neighbours", a.agentStatus().Neighbours, []agentapi.Neighbour{
		{Port: 2, Direction: "rx", Peer: "000000000000000b", PeerPort: 1},
		{Port: 2, Direction: "tx", Peer: "000000000000000b", PeerPort: 1},
	})

	fiber.Cut()
	if profile == "circuit" {
		same(t, "peer of a dark port", published(near), [3]uint64{2, 0, 0})
	}
	a.eventually("the neighbour is forgotten", func() bool { return len(a.agentStatus().Neighbours) == 0 })
}

func TestPeersThatDoNotStand(t *testing.T) {
	t.Parallel()
	r := newRig(t, speaks("optical"), surveyed(10))
	c := r.dial(openflow.V13)
	c.Must(&openflow.PortMod{Port: 1, Config: openflow.ConfigDown, Mask: openflow.ConfigDown})
	c.News()
	for port := uint32(1); port <= 3; port++ {
		c.Must(tonewire.Order(discovery.Order{Kind: discovery.Peer, Port: port, Peer: discovery.End{Node: 11, Port: port}}))
	}
	c.Must(tonewire.Order(discovery.Order{Kind: discovery.Peer, Port: 2}))
	obeyed(t, c, discovery.Order{Kind: discovery.Stop})
	var ports []uint32
	for _, n := range r.agentStatus().Neighbours {
		ports = append(ports, n.Port)
	}
	same(t, "ports with a neighbour", ports, []uint32{3, 3})
}

func TestTonesGoOutWithTheirController(t *testing.T) {
	t.Parallel()
	for name, lose := range map[string]func(*rig, *oftest.Conn){
		"hangs up":    func(_ *rig, c *oftest.Conn) { c.Close() },
		"agent stops": func(r *rig, _ *oftest.Conn) { r.stop() },
		"is deposed": func(r *rig, c *oftest.Conn) {
			oftest.Ask[*openflow.RoleReply](r.dial(openflow.V13), &openflow.RoleRequest{Role: openflow.RoleMaster, Generation: 2})
			refused(r.t, c, c.Do(r.tone(1, 6)), openflow.ErrIsSlave)
			r.waitCrossConnects(1)
			oftest.Ask[*openflow.RoleReply](c, &openflow.RoleRequest{Role: openflow.RoleMaster, Generation: 3})
			obeyed(r.t, c, discovery.Order{Kind: discovery.Stop})
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, surveyed(10))
			c := r.dial(openflow.V13)
			oftest.Ask[*openflow.RoleReply](c, &openflow.RoleRequest{Role: openflow.RoleMaster, Generation: 1})
			obeyed(t, c, discovery.Order{Kind: discovery.Listen, Lease: time.Minute})
			c.Must(addFlow(101, 2028), r.tone(2, 5))
			r.waitCrossConnects(2)
			lose(r, c)
			r.waitCrossConnects(1)
			same(t, "cross-connects", r.lit(), []string{"101>2028"})
		})
	}
}

func TestTonesThatAreRefused(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		lldp := &openflow.PacketOut{
			BufferID: openflow.NoBuffer, InPort: openflow.PortController, Actions: []openflow.Action{&openflow.Output{Port: 2005}},
			Data: []byte("\x01\x80\xc2\x00\x00\x0e\x02\x00\x00\x00\x00\x01\x88\xcc\x00\x00"),
		}
		refused(t, c, c.Do(lldp), openflow.ErrBadOutPort)
		refused(t, c, c.Do(r.tone(102, 5)), openflow.ErrBadPort)
		bare := r.tone(2, 5)
		bare.Actions = nil
		refused(t, c, c.Do(bare), openflow.ErrBadSetArgument)

		c.Must(addFlow(101, 2028))
		c.Must(r.tone(2, 28))
		inService := r.hardware.Channels.Channel(28).Centre
		same(t, "report", nextReport(t, c), discovery.Report{Kind: discovery.Failed, Port: 2, Wavelength: inService})
		obeyed(t, c, discovery.Order{Kind: discovery.Stop})
		r.expect(c, "101>2028")

		arrived, release := r.stall("ENT-OCHNC")
		defer release()
		c.Must(r.tone(2, 5))
		arrived()
		for range 512 {
			c.Send(r.tone(2, 5))
		}
		refused(t, c, c.Do(r.tone(2, 5)), openflow.ErrRequestDenied)
	}, surveyed(10))
}
