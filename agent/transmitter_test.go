package agent_test

import (
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
)

func TestControllerCannotUseTransmitter(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		for _, m := range []*openflow.FlowMod{addFlow(104, 1001), addFlow(1001, 104)} {
			if c.Do(m) == nil {
				t.Errorf("%v was taken", m)
			}
		}
		r.expect(c)
	}, func(r *rig) { r.cfg.Ports[6].TestTransmitter = true })
}

func TestLineIsNoTransmitter(t *testing.T) {
	r := newIdleRig(t)
	r.cfg.Ports[0].TestTransmitter = true
	if _, err := agent.New(r.cfg, r.log); err == nil || !strings.Contains(err.Error(), "test_transmitter is for add-drop ports") {
		t.Errorf("got %v", err)
	}
}
