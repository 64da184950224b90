package lightpath_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/controller/internal/southbound"
	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/poll"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

// A domain is a Service that the real agents of a lab dial.
type domain struct {
	*lightpath.Service
	t       *testing.T
	topo    *topology.Topology
	store   store.Store
	dialled chan net.Conn
	stop    func()
}

func twoDomains(t *testing.T) (l *lab.Lab, west, east *domain) {
	cfg := lab.Config{CommandTime: emulator.NoDelay}
	west, east = addDomain(t, &cfg, "west"), addDomain(t, &cfg, "east")
	l, err := lab.New(cfg)
	must(t, err)
	ended := make(chan error)
	go func() { ended <- l.Run(t.Context()) }()
	t.Cleanup(func() { must(t, <-ended) })
	west.start()
	east.start()
	return l, west, east
}

func addDomain(t *testing.T, cfg *lab.Config, name string) *domain {
	path := "testdata/" + name + ".yaml"
	topo, err := topology.Load(path)
	must(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	cfg.Domains = append(cfg.Domains, lab.Domain{Name: name, Topology: path, Controller: "tcp:" + listener.Addr().String()})
	d := &domain{t: t, topo: topo, store: store.Memory(), dialled: make(chan net.Conn)}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			select {
			case d.dialled <- conn:
			case <-t.Context().Done():
				conn.Close()
			}
		}
	}()
	return d
}

// start makes a new Service from the store, and waits for its agents.
func (d *domain) start() {
	plan, err := d.topo.Channels.Resolve(nil)
	must(d.t, err)
	s, err := lightpath.New(d.topo, plan, zap.NewNop())
	must(d.t, err)
	term, err := d.store.Campaign(d.t.Context(), "")
	must(d.t, err)
	must(d.t, s.Recover(term, false))
	ctx, disconnect := context.WithCancel(d.t.Context())
	var wg sync.WaitGroup
	wg.Go(func() {
		for ctx.Err() == nil {
			select {
			case conn := <-d.dialled:
				wg.Go(func() { serve(ctx, s, conn) })
			case <-ctx.Done():
			}
		}
	})
	d.Service, d.stop = s, sync.OnceFunc(func() {
		s.Stop()
		disconnect()
		wg.Wait()
		s.Wait()
		term.Resign()
	})
	d.t.Cleanup(d.stop)
	eventually(d.t, func() error { return differ(s.Absent(), "[]") })
}

func serve(ctx context.Context, s *lightpath.Service, conn net.Conn) {
	agent, err := southbound.Accept(ctx, conn, s.Layout(), nil)
	if err != nil {
		return // It dials again.
	}
	node, err := s.Admit(agent)
	if err == nil {
		s.Serve(node, agent)
	}
	agent.Close(err)
	agent.Wait()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, check func() error) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	must(t, poll.Until(ctx, check))
}

func differ(got any, want string) error {
	if fmt.Sprint(got) != want {
		return fmt.Errorf("got %v, want %s", got, want)
	}
	return nil
}

func refused(t *testing.T, err error, want lightpath.Reason) {
	t.Helper()
	if e, ok := errors.AsType[*lightpath.Error](err); !ok || e.Reason != want {
		t.Fatalf("got %v, want reason %s", err, want)
	}
}
