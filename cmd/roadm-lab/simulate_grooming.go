package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/cmd/roadm-lab/internal/chart"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/lab/sim/grooming"
)

func groomingCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "grooming",
		Short:   "Measure the blocked bandwidth of 10, 40 and 100 Gb/s packet services, with grooming and without",
		Example: "  roadm-lab simulate grooming --hold 100s,300s,500s --plot grooming.svg",
		Args:    cobra.NoArgs,
	}
	var cfg grooming.Config
	s, flags := simulationFlags(cmd, "nsfnet", 3000), cmd.Flags()
	holds := []time.Duration{100 * time.Second, 200 * time.Second, 300 * time.Second, 400 * time.Second, 500 * time.Second}
	flags.DurationSliceVar(&cfg.Holds, "hold", holds, "mean holding `times`, a row for each")
	flags.DurationVar(&cfg.Interarrival, "interarrival", 20*time.Second, "mean time between requests")
	flags.IntVar(&cfg.Slots, "slots", 64, "12.5 GHz slots on each link")
	flags.IntVar(&cfg.PortGbps, "port-gbps", 400, "rate of each packet node's port")
	flags.IntVar(&cfg.Transceivers, "transceivers", 10, "transceivers at each node")
	flags.StringVar(&cfg.Reach, "reach", "zhu", "table of reaches: deeprmsa or zhu")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := checkNamed("--reach", cfg.Reach, pce.ParseReach); err != nil {
			return cli.Usage(err)
		}
		t, err := s.load(cmd)
		if err != nil {
			return err
		}
		cfg.Topology = t.Seal()
		rows, err := cfg.Rows()
		if err != nil {
			return cli.Usage(err)
		}
		return s.run(cmd, rows, chart.Chart{
			Title:  "Grooming on " + t.Name,
			X:      chart.Axis{Name: "hold_s", Label: "Mean holding time (s)"},
			Panels: []chart.Axis{{Name: "bandwidth_blocking", Label: "Share of bandwidth blocked"}},
		})
	}
	return cmd
}
