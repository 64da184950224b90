package lab_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/lab"
)

func TestNodesWithoutSlotsAreNotUsed(t *testing.T) {
	t.Parallel()
	c, err := controller.New(controller.Config{Topology: flexibleGrid, OpenFlow: controller.OpenFlowConfig{Listen: "127.0.0.1:0"}})
	if err != nil {
		t.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- c.Run(t.Context()) }()
	server := httptest.NewServer(c.Handler())
	t.Cleanup(func() {
		server.Close()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	// The testbed's fixed-grid nodes have the datapath ids of A, B and C.
	n := start(t, lab.Config{
		Topology: "testbed", Profile: "optical,mapping",
		Controllers: []agent.Endpoint{{Address: "tcp:" + c.OpenFlowAddr().String()}},
	})
	n.api = &httpapi.Client{Address: server.Listener.Addr().String()}
	for from, want := range map[string]string{
		"A": "A cannot switch flexible slots: its device has a fixed grid",
		"B": "B cannot switch flexible slots: its agent does not use the optical profile",
	} {
		n.eventually(func() error {
			err := n.call(http.MethodPost, "/v1/lightpaths", map[string]string{"from": from, "to": "C"}, http.StatusCreated, nil)
			if err == nil || !strings.Contains(err.Error(), want) {
				return fmt.Errorf("want %q, got: %w", want, err)
			}
			return nil
		})
	}
}
