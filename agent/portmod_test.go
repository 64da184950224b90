package agent_test

import (
	"testing"

	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
)

func portMod(c *oftest.Conn, port uint32, config, mask openflow.PortConfig) *openflow.PortMod {
	return &openflow.PortMod{Port: port, HWAddr: c.Port(port).HWAddr, Config: config, Mask: mask}
}

func TestPortMod(t *testing.T) {
	const down = openflow.ConfigDown
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Must(portMod(c, 2005, down, down), portMod(c, 2005, down, down), portMod(c, 2005, 0, 0))
		r.expectPortStatus(c, []uint32{2005}, nil)
		same(t, "config", c.Port(2005).Config, down)
		refused(t, c, c.Do(addFlow(102, 2005)), openflow.ErrFlowModDenied)
		refused(t, c, c.Do(addFlow(2005, 102)), openflow.ErrFlowModDenied)

		// A port that carries light stays up.
		c.Must(addFlow(102, 2006))
		refused(t, c, c.Do(portMod(c, 2006, down, down)), openflow.ErrPortModDenied)
		refused(t, c, c.Do(portMod(c, 102, down, down)), openflow.ErrPortModDenied)

		c.Must(portMod(c, 2005, 0, down), addFlow(103, 2005))
		r.expectPortStatus(c, nil, []uint32{2005})

		for want, m := range map[openflow.ErrorCode]*openflow.PortMod{
			openflow.ErrPortModBadPort:      {Port: 2033},
			openflow.ErrPortModBadHWAddr:    {Port: 104, HWAddr: [6]byte{1}, Config: down, Mask: down},
			openflow.ErrPortModBadAdvertise: {Port: 104, Advertise: openflow.FeatureCopper},
			openflow.ErrPortModBadConfig:    {Port: 104, Config: openflow.ConfigNoForward, Mask: openflow.ConfigNoForward},
		} {
			refused(t, c, c.Do(m), want)
		}
		r.expectPortStatus(c, nil, nil)
		r.expect(c, "102>2006", "103>2005")
	})
}

func TestPortModIsOnePortStatus(t *testing.T) {
	const both = openflow.ConfigDown | openflow.ConfigNoPacketIn
	withController(t, func(t *testing.T, _ *rig, c *oftest.Conn) {
		for _, config := range []openflow.PortConfig{both, openflow.ConfigNoPacketIn, 0} {
			c.Must(portMod(c, 104, config, both))
			same(t, "config", oftest.Next[*openflow.PortStatus](c).Port.Config, config)
			same(t, "other news", c.News(), nil)
		}
	})
}

func TestPortModOfWhatOnlyOneVersionHas(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	old, modern := r.dial(openflow.V10), r.dial(openflow.V13)
	old.Must(portMod(old, 104, openflow.ConfigNoFlood, openflow.ConfigNoFlood))
	same(t, "config in 1.0", old.Port(104).Config, openflow.ConfigNoFlood)
	same(t, "config in 1.3", modern.Port(104).Config, 0)
	same(t, "news in 1.0 and 1.3", []int{len(old.News()), len(modern.News())}, []int{1, 0})
}
