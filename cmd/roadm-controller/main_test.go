package main

import (
	"context"
	"net"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/cli"
)

func TestExitStatus(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	stopped, stop := context.WithCancel(t.Context())
	stop()
	t.Setenv("STATE_DIRECTORY", t.TempDir())
	t.Setenv("ROADM_CONTROLLER_STOR", "x")
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"--topology testbed", 0, "listening for HTTP"},
		{"--config ../../examples/controller/controller.yaml", 0, "listening for HTTP"},
		{"--topology testbed --http " + taken.Addr().String(), 1, "listening for HTTP: "},
		{"--topology testbed", 0, "did you mean ROADM_CONTROLLER_STORE?"},
		{"--topology testbed --store .", 2, "roadm-controller: store .: "},
		{"--topology testbed --store etcd://", 2, "roadm-controller: store: "},
		{"", 2, "no topology is set"},
		{"--config gone.yaml", 2, "gone.yaml"},
		{"--topology testbed --openflow 6653", 2, "not host:port"},
	} {
		var out strings.Builder
		root := newRoot()
		root.SetErr(&out)
		status := cli.Run(stopped, root, strings.Fields("--openflow :0 --http :0 "+c.args))
		if status != c.status || !strings.Contains(out.String(), c.want) {
			t.Errorf("%s: status %d, want %d with %q:\n%s", c.args, status, c.status, c.want, &out)
		}
		if status == 2 && strings.Contains(out.String(), "listening") {
			t.Errorf("%s: it listened before it refused:\n%s", c.args, &out)
		}
	}
}
