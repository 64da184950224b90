package agent_test

import (
	"errors"
	"net/http"
	"net/netip"
	"testing"
	"time"

	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/internal/requestwire"
)

var aRequest = agentapi.Request{To: "10.2.0.14", Gbps: 100, Duration: "1m"}

func withRequests(r *rig) { r.cfg.HTTP.Listen, r.cfg.HTTP.Requests = "127.0.0.1:0", true }

// askForLight yields the lightpath's id, or the reason of the refusal.
func (r *rig) askForLight(request agentapi.Request) <-chan string {
	answer := make(chan string, 1)
	go func() {
		var granted agentapi.Granted
		client := httpapi.Client{Address: r.agent.HTTPAddr().String()}
		err := client.Call(r.t.Context(), http.MethodPost, agentapi.RequestRoute, request, http.StatusCreated, &granted)
		if refusal, ok := errors.AsType[*httpapi.Refusal](err); ok {
			granted.ID = refusal.Reason
		}
		answer <- granted.ID
	}()
	return answer
}

func TestRequestByPacketIn(t *testing.T) {
	withController(t, func(t *testing.T, r *rig, c *oftest.Conn) {
		c.Echo()
		for want, result := range map[string]requestwire.Result{"1f": requestwire.Lit, "refused": requestwire.Refused} {
			answer := r.askForLight(aRequest)
			got, err := requestwire.ParseRequest(oftest.Next[*openflow.PacketIn](c))
			if err != nil || got != (requestwire.Request{ID: got.ID, To: netip.MustParseAddr(aRequest.To), Gbps: 100, Duration: time.Minute}) {
				t.Fatalf("got %v, %v", got, err)
			}
			c.Must(requestwire.Outcome{ID: got.ID + 1, Result: requestwire.Lit, Text: "another's"}.Message(),
				requestwire.Outcome{ID: got.ID, Result: result, Text: "1f"}.Message())
			same(t, "the answer", <-answer, want)
		}

		second := r.dial(openflow.V13)
		second.Echo()
		same(t, "with two equals", <-r.askForLight(aRequest), "not_sent")
		oftest.Ask[*openflow.RoleReply](second, &openflow.RoleRequest{Role: openflow.RoleMaster})
		answer := r.askForLight(aRequest)
		oftest.Next[*openflow.PacketIn](second)
		second.Close()
		same(t, "after losing the master", <-answer, "unknown")
	}, withRequests)
}

func TestRequestsRefused(t *testing.T) {
	r := newRig(t, withRequests)
	same(t, "with no controller", <-r.askForLight(aRequest), "not_sent")
	for _, bad := range []agentapi.Request{
		{To: "paris", Gbps: 1}, {To: "::", Gbps: 1}, {To: "10.0.0.1"},
		{To: "10.0.0.1", Gbps: 1, Duration: "1us"}, {To: "10.0.0.1", Gbps: 1, Duration: "soon"},
	} {
		same(t, "a bad request", <-r.askForLight(bad), httpapi.Invalid)
	}
	same(t, "by default", <-newRig(t, withRequests, func(r *rig) { r.cfg.HTTP.Requests = false }).askForLight(aRequest), "off")
	same(t, "under read_only", <-newRig(t, withRequests, func(r *rig) { r.cfg.ReadOnly = true }).askForLight(aRequest), "read_only")
}
