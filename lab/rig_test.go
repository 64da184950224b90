package lab_test

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/poll"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A network is a running lab, driven over HTTP.
type network struct {
	*lab.Lab
	t   *testing.T
	api *httpapi.Client
}

type lightpath struct {
	ID, From, To, State string
	Route               []string
	FromPort            uint32 `json:"from_port"`
	ToPort              uint32 `json:"to_port"`
}

func start(t *testing.T, cfg lab.Config) *network {
	t.Helper()
	cfg.CommandTime, cfg.Log = emulator.NoDelay, zaptest.NewLogger(t, zaptest.Level(zap.WarnLevel))
	l, err := lab.New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- l.Run(t.Context()) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	n := &network{l, t, &httpapi.Client{Address: l.HTTPAddr().String()}}
	n.eventually(func() error { return n.call(http.MethodGet, "/readyz", nil, http.StatusOK, nil) })
	return n
}

func (n *network) call(method, path string, request any, want int, answer any) error {
	return n.api.Call(n.t.Context(), method, path, request, want, answer)
}

func (n *network) must(err error) {
	n.t.Helper()
	if err != nil {
		n.t.Fatal(err)
	}
}

func (n *network) eventually(check func() error) {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(n.t.Context(), time.Minute)
	defer cancel()
	n.must(poll.Until(ctx, check))
}

func (n *network) device(name string) *emulator.ROADM {
	n.t.Helper()
	node, err := n.Node(name)
	n.must(err)
	return node.Device
}

func (n *network) request(from, to string) (lp lightpath, err error) {
	err = n.call(http.MethodPost, "/v1/lightpaths", map[string]string{"from": from, "to": to}, http.StatusCreated, &lp)
	return lp, err
}

// add lights a path, and fails unless it carries light at once.
func (n *network) add(from, to string) lightpath {
	n.t.Helper()
	lp, err := n.request(from, to)
	n.must(err)
	n.must(n.lit(lp))
	return lp
}

func (n *network) lit(lp lightpath) error {
	_, err := n.Light(lp.From, lp.FromPort, lp.To, lp.ToPort)
	return err
}

func (n *network) remove(lp lightpath) {
	n.t.Helper()
	n.must(n.call(http.MethodDelete, "/v1/lightpaths/"+lp.ID, nil, http.StatusNoContent, nil))
}

func (n *network) fiber(verb, a, b string) {
	n.t.Helper()
	n.must(n.call(http.MethodPost, "/lab/v1/"+verb, map[string]string{"a": a, "b": b}, http.StatusOK, nil))
}

// await waits for a state, and for a route if one is given.
func (n *network) await(lp lightpath, state string, route ...string) {
	n.t.Helper()
	n.eventually(func() error {
		var now lightpath
		if err := n.call(http.MethodGet, "/v1/lightpaths/"+lp.ID, nil, http.StatusOK, &now); err != nil {
			return err
		}
		if now.State != state || len(route) > 0 && !slices.Equal(now.Route, route) {
			return fmt.Errorf("lightpath %s is %s on %v, want %s on %v", lp.ID, now.State, now.Route, state, route)
		}
		return nil
	})
}

// circuits counts the cross-connects of all devices.
func (n *network) circuits() (count int) {
	for _, node := range n.Nodes() {
		count += len(node.Device.Circuits())
	}
	return count
}
