package edge

import (
	"context"
	"testing"
	"testing/synctest"

	"go.uber.org/zap/zaptest"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/topology"
)

func TestLightOfAnEarlierRun(t *testing.T) {
	for by, want := range map[string]string{owner: "asked 0, lit 0, flows 0, sent 0", "": "asked 0, lit 1, flows 0, sent 0"} {
		synctest.Test(t, func(t *testing.T) {
			r := &rig{t: t, lit: []lightpath.Status{{ID: "old", From: "A", FromPort: 101, To: "B", ToPort: 102, Owner: by}}}
			r.service = New([]topology.PacketLink{testLink}, r, zaptest.NewLogger(t))
			ctx, stop := context.WithCancel(t.Context())
			defer stop()
			go r.service.Run(ctx)

			// While B is silent, its flows may be carrying traffic.
			r.a, r.b = r.newSwitch(0xa), &fakeSwitch{}
			r.a.idle()
			r.want("asked 0, lit 1, flows 0, sent 0")

			r.b = r.newSwitch(0xb)
			r.want("asked 0, lit 1, flows 4, sent 0")
			r.a.idle()
			r.b.idle()
			r.want(want)
		})
	}
}
