package agent

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/agent/internal/survey"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A Report is what Check found.
type Report struct {
	Ports int    `json:"ports"`
	Tests []Test `json:"tests,omitempty"`
	// Device is nil unless the agent could read the device.
	Device *Census `json:"device,omitempty"`
	// Assumed lists what the dialect says without evidence.
	Assumed []dialect.Entry `json:"assumed"`
}

// A Test is one thing that Check tried.
type Test = survey.Test

// A TestResult is how a Test ended: "ok", "failed" or "skipped".
type TestResult = survey.Result

// A Census counts what is on the device.
type Census struct {
	Own     int `json:"own_circuits"`
	Foreign int `json:"foreign_circuits"`
	Alarms  int `json:"alarms"`
}

// Failures returns how many tests failed.
func (r Report) Failures() (n int) {
	for _, t := range r.Tests {
		if t.Result == survey.Failed {
			n++
		}
	}
	return n
}

// CheckOffline is the part of Check that needs no device.
func CheckOffline(cfg Config) (Report, error) {
	s, err := cfg.resolve()
	if err != nil {
		return Report{}, err
	}
	return s.report(), nil
}

// Check tests the connection, the login, each read operation and each AID. It
// changes nothing, opens no listener and leaves state_dir alone, so it can run
// beside the agent. Its error is for a bad config; what the device gets wrong is
// in the report.
func Check(ctx context.Context, cfg Config) (Report, error) {
	s, err := cfg.resolve()
	if err != nil {
		return Report{}, err
	}
	r := s.report()
	// After a failure, a second login could only help to lock the account.
	if r.Tests = append(r.Tests, survey.Check(ctx, s.target())...); r.Failures() > 0 {
		return r, nil
	}
	c, err := s.census(ctx)
	detail := fmt.Sprintf("Circuits: %d own, %d foreign. Alarms: %d", c.Own, c.Foreign, c.Alarms)
	if !s.fabric.Device.Dialect().Labelled() {
		detail += ". Only the state file, which is not read here, knows the agent's own"
	}
	if r.Tests = append(r.Tests, survey.Judge("agent", detail, err)); err == nil {
		r.Device = &c
	}
	return r, nil
}

func (s *setup) report() Report {
	device := s.fabric.Device
	assumed := slices.DeleteFunc(device.Dialect().Entries(), func(e dialect.Entry) bool { return e.Evidence != dialect.Assumed })
	r := Report{Ports: len(device.Ports()), Assumed: assumed}
	if s.cannotPair != nil {
		r.Tests = []Test{{Name: "pair_flows", Result: survey.Skipped, Detail: s.cannotPair.Error()}}
	}
	return r
}

func (s *setup) target() survey.Target {
	f := s.fabric
	return survey.Target{
		Address: f.Address, Dial: f.Dial, Device: f.Device, Username: f.Username, Password: f.Password, Timeout: f.CommandTimeout,
	}
}

// census starts up as a read-only agent with no state file would.
func (s *setup) census(ctx context.Context) (c Census, err error) {
	s.fabric.Log, s.fabric.ReadOnly = zap.NewNop(), true
	f, err := fabric.New(s.fabric)
	if err != nil {
		return c, err
	}
	var wg sync.WaitGroup
	defer wg.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	wg.Go(func() { _ = f.Run(ctx) }) // It ends only by cancellation.
	if err := f.WaitTried(ctx); err != nil {
		return c, err
	}
	f.View(func(s *fabric.State) { c = Census{len(s.Circuits()), len(s.Foreign()), len(s.Alarms())} })
	return c, f.Ready()
}
