package main

import (
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/pcep"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

// TestPCEP drives a whole lab. Each command has a session of its own.
func TestPCEP(t *testing.T) {
	var changes atomic.Int64 // TL1 commands that do not only read
	l, err := lab.New(lab.Config{
		Topology: "testbed", CommandTime: emulator.NoDelay, PCEP: controller.PCEPConfig{Listen: ":0"},
		Trace: func(m lab.Message) {
			if m.TL1 && m.Down && !strings.HasPrefix(m.Text, "RTRV") {
				changes.Add(1)
			}
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() {
		if err := l.Run(t.Context()); err != nil {
			t.Error(err)
		}
	})
	if err := l.WaitReady(t.Context()); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args     string
		status   int
		want     string
		tl1, lit bool
	}{
		{"compute 10.0.0.1 10.0.0.2", 0, "packet 10.0.0.1 10.0.0.2 light 10.0.0.1:101", false, false},
		{"compute 10.0.0.1 10.0.0.9", 1, "no path: invalid", false, false},
		{"compute 10.0.0.1 10.0.0.2 --rate 900", 1, "no path", false, false},
		{"compute ROADM1 10.0.0.2", 2, "not a router id", false, false},
		{"initiate a 10.0.0.1 10.0.0.2 --rate NaN", 2, "--rate", false, false},
		{"initiate a 10.0.0.1 10.0.0.2", 0, "Service a is up, at 10 Gb/s", true, true},
		{"initiate a 10.0.0.1 10.0.0.2", 1, "type 23, value 1", false, true},
		{"initiate b 10.0.0.1 10.0.0.2 --rate 100 --format json", 0, `"rate_gbps": 100,`, false, true},
		{"remove a", 0, "removed", false, true},
		{"remove a", 1, "no service is named", false, true},
		{"list", 0, "ROUTE 2 b up 100 10.0.0.1 (label", false, true},
		{"remove b", 0, "removed", true, false},
		{"list --format json", 0, "[]", false, false},
	} {
		before := changes.Load()
		if status, got := runWords(t, "pcep --pcep "+l.PCEPAddr().String()+" "+c.args); status != c.status || !strings.Contains(got, c.want) {
			t.Errorf("%s: got %d, %q; want %d, %q", c.args, status, got, c.status, c.want)
		}
		_, err := l.Light("ROADM1", 101, "ROADM2", 101)
		if tl1, lit := changes.Load() > before, err == nil; tl1 != c.tl1 || lit != c.lit {
			t.Errorf("%s: TL1 sent %t and lit %t; want %t and %t", c.args, tl1, lit, c.tl1, c.lit)
		}
	}
}

// stubbornPCE serves one session. It has one service, which is down, and reports
// it unchanged whatever it is asked.
func stubbornPCE(t *testing.T, name string) (address string) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	go func() {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		s, err := pcep.Start(t.Context(), conn, pcep.Stateful())
		lsp := pcep.LSP{ID: 1, Name: name, State: pcep.Down}
		for m := pcep.New(pcep.TypeReport, lsp, pcep.LSP{}); err == nil; {
			_ = s.Send(m) // Receive fails next.
			m, err = s.Receive()
			srp, _ := pcep.Find[pcep.SRP](m.Objects)
			m = pcep.New(pcep.TypeReport, srp, lsp)
		}
	}()
	return l.Addr().String()
}

func TestPCEPReportsOnlyWhatHappened(t *testing.T) {
	wantRun(t, "", "pcep initiate a 10.0.0.1 10.0.0.2 --pcep "+stubbornPCE(t, "a"), 1, "was created, but is now down")
	wantRun(t, "", "pcep remove a --pcep "+stubbornPCE(t, "a"), 1, "still has")
	wantRun(t, "", "pcep list --pcep "+stubbornPCE(t, "a\x1b[2J"), 0, "a\uFFFD[2J")
}
