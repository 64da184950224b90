package e2e

import (
	"regexp"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/outside"
)

// The script itself fails if pings go unanswered, if grooming sends TL1, or if a flow or
// a lightpath is left.
func TestPingOverGroomedServices(t *testing.T) {
	t.Parallel()
	outside.Program(t, "tshark", "tshark")
	steps := strings.Split(startPacketExample(t, "grooming").wait(0), "\n== ")
	if len(steps) != 8 {
		t.Fatalf("got %d steps, want 7", len(steps)-1)
	}
	first, handedOver, through := steps[2], steps[4], steps[5]
	wantText(t, first, "Service first is up", "push_mpls", "pop_mpls")
	wantCount(t, first, "eth:ethertype:mpls:ip:icmp", 2) // one line each way

	lightpaths := regexp.MustCompile(`(?m)^[0-9a-f]{8} `)
	id := lightpaths.FindAllString(first, -1)
	if len(id) != 1 {
		t.Fatalf("got lightpaths %q, want one", id)
	}
	wantText(t, handedOver, id[0])
	if ids := lightpaths.FindAllString(through, -1); len(ids) != 2 {
		t.Errorf("three services have lightpaths %q, want two", ids)
	}
	for _, trunk := range []string{"tap-b1", "tap-b2"} {
		wantText(t, through, trunk+"\teth:ethertype:mpls:ip:icmp")
	}
}
