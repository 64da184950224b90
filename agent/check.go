package agent

import (
	"context"
	"sync"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/fabric"
)

// A Report is what Check found.
type Report struct {
	Own     int `json:"own_circuits"`
	Foreign int `json:"foreign_circuits"`
	Alarms  int `json:"alarms"`
}

// Check logs in to the device once and reads it as the agent would. It changes
// nothing and opens no listener.
func Check(ctx context.Context, cfg Config) (Report, error) {
	s, err := cfg.resolve()
	if err != nil {
		return Report{}, err
	}
	s.fabric.Log, s.fabric.ReadOnly = zap.NewNop(), true
	f, err := fabric.New(s.fabric)
	if err != nil {
		return Report{}, err
	}
	var wg sync.WaitGroup
	defer wg.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	wg.Go(func() { _ = f.Run(ctx) }) // It ends only by cancellation.
	if err := f.WaitTried(ctx); err != nil {
		return Report{}, err
	}
	var r Report
	f.View(func(s *fabric.State) { r = Report{len(s.Circuits()), len(s.Foreign()), len(s.Alarms())} })
	return r, f.Ready()
}
