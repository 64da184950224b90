package ofswitch

import (
	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/optical"
)

// sendSpectrum lists what is not free, for the profiles whose ports are physical.
func (c *conn) sendSpectrum(xid uint32) {
	c.sw.view(func(st *fabric.State) {
		reply := &openflow.SpectrumReply{}
		if c.sw.node.Flexible() {
			reply.Uses = append(reply.Uses, openflow.SpectrumUse{Kind: openflow.UseFlexible, Slice: c.sw.node.Plan().Span()})
		}
		for _, p := range c.ports.ports {
			use := openflow.SpectrumUse{Port: p.physical}
			list := func(kind openflow.UseKind, slices ...optical.Slice) {
				for _, use.Slice = range slices {
					use.Kind = kind
					reply.Uses = append(reply.Uses, use)
				}
			}
			list(openflow.UseTaken, p.taken...)
			list(openflow.UseDown, p.down...)
			for h := range st.Holders(p.physical, false, optical.WholeBand()) {
				if x := h.Circuit; x != nil && x.Owner == c.profile.name().owner() {
					use.Out = x.In + x.Out - p.physical // The other end.
					list(openflow.UseOwn, x.Slice)
				}
			}
		}
		c.send(xid, reply)
	})
}
