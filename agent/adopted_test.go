package agent_test

import (
	"testing"

	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
)

// An unsettled delete of a two-way circuit leaves word to remove any half of it.
// That must not condemn the whole, of which adoption had made no record.
func TestAdoptedCircuitOutlastsFailedDeleteAndRestart(t *testing.T) {
	t.Parallel()
	r := newIdleRig(t, speaks("circuit"), func(r *rig) { r.cfg.StateDir = t.TempDir() })
	x := r.crossConnect(1, 2, 5)
	x.TwoWay = true
	r.must(r.device.Connect(x, "roadmd-2-circuit"))
	r.start()

	r.fault("DLT-OCHNC", emulator.Fault{Partial: true, Deny: "SROF"})
	c := r.dial(openflow.V10)
	refused(t, c, c.Do(r.cflow(openflow.FlowDelete, [3]int{1, 2, 5})), openflow.ErrFlowModDenied)
	r.device.Intercept(nil)
	r.restart()
	same(t, "cross-connects", r.lit(), []string{"1005>2005"})
}
