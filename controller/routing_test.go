package controller

import (
	"strings"
	"testing"
	"time"
)

func TestBadRouting(t *testing.T) {
	for key, routing := range map[string]RoutingConfig{
		"routing.k":            {K: -1},
		"routing.policy":       {Policy: "best"},
		"routing.revert_after": {RevertAfter: -time.Second},
	} {
		if _, err := assemble(Config{Topology: "testbed", Routing: routing}); err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%+v: got %v, want an error about %s", routing, err, key)
		}
	}
}
