package agent_test

import (
	"testing"

	"github.com/roadmd/roadmd/internal/oftest"
)

func TestFlowsBecomeTL1(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		for _, tt := range []struct {
			in, out    uint32
			flow, aids string
		}{
			{101, 2028, "101>2028", "CHAN-2-14-1-RX,LINEWL-1-2-2-TX-1556.55"},
			{1001, 102, "1001>102", "LINEWL-1-1-2-RX-1530.33,CHAN-2-13-2-TX"},
			{3032, 1032, "3032>1032", "LINEWL-1-3-2-RX-1560.61,LINEWL-1-1-2-TX-1560.61"},
		} {
			c.Must(addFlow(tt.in, tt.out))
			r.expect(c, tt.flow)
			c.Must(deleteFlows(tt.in))
			r.expect(c)
			same(t, "TL1", r.changes(), []string{
				"ENT-OCHNC:ONS2:" + tt.aids + ":<ctag>::1WAY:CKTID=roadmd-2-mapping;",
				"DLT-OCHNC:ONS2:" + tt.aids + ":<ctag>;",
			})
		}
	})
}
