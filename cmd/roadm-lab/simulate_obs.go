package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/cmd/roadm-lab/internal/chart"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/obs"
)

func obsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "obs",
		Short:   "Measure the loss of bursts in tunnels that GMPLS sets up",
		Example: "  roadm-lab simulate obs --reservation jet --erlang 0.2 --requests 1000 --trace",
		Args:    cobra.NoArgs,
	}
	var cfg obs.Config
	s, flags := simulationFlags(cmd, "five-node", 1_000_000), cmd.Flags()
	reservations := flags.StringSlice("reservation", []string{"jit", "jet"}, "jit, jet or both")
	loads := erlangFlag(cmd, "high-priority `loads` from each node to each other, a row for each", 0.2, 2, 8)
	flags.Float64Var(&cfg.BestEffort, "best-effort", 4, "best-effort load from each node to each other, in `Erlang`")
	flags.IntVar(&cfg.Channels, "channels", 32, "channels on each link, in each direction")
	flags.Float64Var(&cfg.Target, "target", 0.01, "the `share` of high-priority bursts that a tunnel may lose")
	flags.BoolVar(&cfg.PerLink, "per-link", false, "allow each link the whole of --target, rather than its part")
	flags.DurationVar(&cfg.Burst, "burst", 100*time.Microsecond, "mean length of a burst")
	flags.DurationVar(&cfg.Processing, "processing", 10*time.Microsecond, "time that a node spends on a burst's control packet")
	flags.DurationVar(&cfg.Hold, "hold", time.Second, "mean life of a tunnel")
	trace := flags.Bool("trace", false, "print the signalling of the first run of the first row on standard error")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		t, err := s.load(cmd)
		if err != nil {
			return err
		}
		if *trace {
			cfg.Trace = cmd.ErrOrStderr()
		}
		rows, err := obsRows(t, cfg, *reservations, *loads)
		if err != nil {
			return cli.Usage(err)
		}
		return s.run(cmd, rows, chart.Chart{
			Title: "Burst switching on " + t.Name,
			X:     chart.Axis{Name: "erlang", Label: "High-priority load of each pair (Erlang)"},
			Panels: []chart.Axis{
				{Name: "high_loss", Label: "High-priority loss", Log: true},
				{Name: "best_effort_loss", Label: "Best-effort loss", Log: true},
				{Name: "refused", Label: "Share of set-ups refused"},
			},
		})
	}
	return cmd
}

func obsRows(t *topology.Topology, cfg obs.Config, reservations []string, loads []float64) ([]sim.Row, error) {
	if len(reservations) == 0 {
		return nil, errors.New("--reservation is empty; use jit or jet")
	}
	network, err := obs.NewNetwork(t.Seal())
	if err != nil {
		return nil, err
	}
	return sweep(reservations, loads, func(reservation string, erlang float64) (sim.Row, error) {
		cfg.Reservation, cfg.Erlang = obs.Reservation(reservation), erlang
		row, err := network.Row(cfg)
		cfg.Trace = nil // Only the first row is traced.
		return row, err
	})
}
