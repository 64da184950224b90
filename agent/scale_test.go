//go:build unix

package agent_test

import (
	"context"
	"fmt"
	"net"
	"runtime"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

// BenchmarkScale reports what ten times the load costs, as ratios of CPU time,
// bytes allocated and allocations. The emulator and the controller's end run in
// this process, so their work is counted too.
func BenchmarkScale(b *testing.B) {
	for _, bb := range []struct {
		name         string
		usual, batch int
		prepare      func(s *site, n int) (step func())
	}{
		{"NewAlarms", 1000, 1, func(s *site, n int) func() { s.raise(n); return s.login }},
		{"AlarmPoll", 1000, 2, func(s *site, n int) func() { s.raise(n); return s.polls() }},
		{"Login", 768, 1, func(s *site, n int) func() { s.light(n); return s.login }},
		{"ListFlows", 768, 5, (*site).listings},
		{"AddDelete", 768, 100, (*site).addsAndDeletes},
	} {
		b.Run(bb.name, func(b *testing.B) {
			usual, tenfold := bb.prepare(newSite(b), bb.usual), bb.prepare(newSite(b), 10*bb.usual)
			var small, large cost
			for b.Loop() {
				// Equal work, or the small size would fit between two collections.
				small.add(b, 10*bb.batch, usual)
				large.add(b, bb.batch, tenfold)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(large.cpu/small.cpu, "cpu-ratio")
			b.ReportMetric(large.bytes/small.bytes, "bytes-ratio")
			b.ReportMetric(large.allocs/small.allocs, "allocs-ratio")
			b.ReportMetric(large.cpu/float64(b.N)/1e6, "tenfold-cpu-ms")
		})
	}
}

// A cost is that of one step, summed over the rounds.
type cost struct{ cpu, bytes, allocs float64 }

func (c *cost) add(b *testing.B, times int, step func()) {
	runtime.GC() // Neither size pays for the other's garbage.
	before := spent(b)
	for range times {
		step()
	}
	after := spent(b)
	c.cpu += (after.cpu - before.cpu) / float64(times)
	c.bytes += (after.bytes - before.bytes) / float64(times)
	c.allocs += (after.allocs - before.allocs) / float64(times)
}

func spent(b *testing.B) cost {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return cost{float64(usage.Utime.Nano() + usage.Stime.Nano()), float64(m.TotalAlloc), float64(m.Mallocs)}
}

const siteLines, siteChannels = 64, 121

// A site is a device with room for 7,680 circuits and a channel to spare.
type site struct {
	b      *testing.B
	cfg    agent.Config
	plan   optical.Plan
	device *emulator.ROADM
}

func newSite(b *testing.B) *site {
	s := &site{b: b, cfg: rigConfig()}
	s.cfg.Channels = optical.PlanSpec{First: 191_350_000, Spacing: 25_000, Count: siteChannels}
	var err error
	s.plan, err = s.cfg.Channels.Resolve(nil)
	s.must(err)
	d := s.cfg.Device
	hardware := emulator.Config{Name: d.TID, Username: d.Username, Password: d.Password, Channels: s.plan, CommandTime: emulator.NoDelay}
	s.cfg.Ports = nil
	for n := range uint32(siteLines) {
		p := linePort(n + 1)
		s.cfg.Ports = append(s.cfg.Ports, p)
		hardware.Ports = append(hardware.Ports, emulator.Port{Number: p.Number, Line: true, RX: p.RX, TX: p.TX})
	}
	s.device, err = emulator.New(hardware)
	s.must(err)
	l, err := net.Listen("tcp", d.Address)
	s.must(err)
	s.cfg.Device.Address = l.Addr().String()
	s.run(func(ctx context.Context) error { return s.device.Serve(ctx, l) })
	return s
}

func (s *site) must(err error) {
	s.b.Helper()
	if err != nil {
		s.b.Fatal(err)
	}
}

func (s *site) run(part func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(s.b.Context())
	done := make(chan error, 1)
	go func() { done <- part(ctx) }()
	stop = sync.OnceFunc(func() { cancel(); s.must(<-done) })
	s.b.Cleanup(stop)
	return stop
}

func (s *site) start() (a *agent.Agent, stop func()) {
	a, err := agent.New(s.cfg, zap.NewNop())
	s.must(err)
	stop = s.run(a.Run)
	for deadline := time.Now().Add(oftest.Patience); a.Ready() != nil; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.must(a.Ready())
		}
	}
	return a, stop
}

// light spreads circuits with the agent's mark evenly, so that the load of each
// port grows with the table.
func (s *site) light(n int) {
	for i := range n {
		in := uint32(i % siteLines)
		x := optical.CrossConnect{In: in + 1, Out: (in+1)%siteLines + 1, Slice: s.plan.Channel(i/siteLines + 1)}
		s.must(s.device.Connect(x, "roadmd-2-mapping"))
	}
}

// raise darkens a channel with every other alarm.
func (s *site) raise(n int) {
	for i := range n {
		a := emulator.Alarm{AID: fmt.Sprint("FAN-", i), Type: "EQPT", Severity: "MN", Condition: "FAN"}
		if channel := i / 2; i%2 == 0 {
			a = lossOfSignal(fmt.Sprintf("LINEWL-1-%d-2-RX-%s", channel%siteLines+1, s.plan.Channel(channel/siteLines+1).Centre.Nanometres()))
		}
		s.must(s.device.Raise(a))
	}
}

func (s *site) login() {
	_, stop := s.start()
	stop()
}

// polls holds each poll at the device. A step lets one go, and waits for the next.
func (s *site) polls() func() {
	s.cfg.Device.AlarmPoll, s.cfg.Device.CommandTimeout = 10*time.Millisecond, time.Hour
	s.start()
	arrived, proceed := make(chan struct{}, 1), make(chan struct{})
	s.b.Cleanup(func() { s.device.Intercept(nil); close(proceed) })
	s.device.Intercept(func(c emulator.Command) emulator.Fault {
		if c.Verb == "RTRV-ALM-ALL" {
			arrived <- struct{}{}
			<-proceed
		}
		return emulator.Fault{}
	})
	<-arrived
	return func() { proceed <- struct{}{}; <-arrived }
}

func (s *site) controller(circuits int) *oftest.Conn {
	s.light(circuits)
	a, _ := s.start()
	return oftest.Dial(s.b, a.OpenFlowAddrs()[0].String(), openflow.V13)
}

func (s *site) listings(n int) func() {
	c := s.controller(n)
	return func() {
		got := 0
		for _, part := range oftest.AskAll[*openflow.FlowStatsReply](c, openflow.AllFlows()) {
			got += len(part.Flows)
		}
		if got != n {
			s.b.Fatalf("%d flows are listed, want %d", got, n)
		}
	}
}

func (s *site) addsAndDeletes(n int) func() {
	c := s.controller(n)
	return func() { c.Must(addFlow(1000+siteChannels, 2000+siteChannels), deleteFlows(1000+siteChannels)) }
}
