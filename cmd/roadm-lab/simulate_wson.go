package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/cmd/roadm-lab/internal/chart"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/wson"
)

func wsonCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "wson",
		Short:   "Compare OpenFlow and GMPLS control planes on a fixed grid",
		Example: "  roadm-lab simulate wson --topology cost239 --control-plane extension,gmpls --erlang 10,600",
		Args:    cobra.NoArgs,
	}
	var cfg wson.Config
	s, flags := simulationFlags(cmd, "nsfnet", 100_000), cmd.Flags()
	planes := flags.StringSlice("control-plane", []string{"extension", "mapping", "gmpls"}, "one or more of mapping, extension and gmpls")
	loads := erlangFlag(cmd, "`loads` offered to the whole network", 10, 100, 200, 300, 400, 500, 600)
	flags.IntVar(&cfg.Channels, "channels", 32, "channels on each link, shared by its two directions")
	flags.IntVar(&cfg.K, "k", 1, "how many of the shortest routes are tried")
	flags.DurationVar(&cfg.Hold, "hold", 180*time.Second, "how long a lightpath stays up")
	flags.BoolVar(&cfg.Exponential, "exponential", false, "draw holding times from an exponential distribution, with --hold as the mean")
	flags.DurationVar(&cfg.CommandTime, "command-time", 60*time.Millisecond, "time for a node to make or remove a cross-connect")
	flags.DurationVar(&cfg.UpdateDelay, "update-delay", 0, "time from a node's finishing a change until the PCE of GMPLS knows of it")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		t, err := s.load(cmd)
		if err != nil {
			return err
		}
		cfg.Topology = t.Seal()
		rows, err := wsonRows(cfg, *planes, *loads)
		if err != nil {
			return cli.Usage(err)
		}
		return s.run(cmd, rows, chart.Chart{
			Title: "Control planes on " + s.topology,
			X:     chart.Axis{Name: "erlang", Label: "Load (Erlang)"},
			Panels: []chart.Axis{
				{Name: "blocking", Label: "Blocking", Log: true},
				{Name: "setup_ms", Label: "Set-up time (ms)"},
				{Name: "messages_per_s", Label: "Control messages a second"},
				{Name: "hops", Label: "Links in a lightpath"},
			},
		})
	}
	return cmd
}

func wsonRows(cfg wson.Config, planes []string, loads []float64) ([]sim.Row, error) {
	if len(planes) == 0 {
		return nil, errors.New("--control-plane is empty; use mapping, extension or gmpls")
	}
	return sweep(planes, loads, func(plane string, erlang float64) (sim.Row, error) {
		cfg.ControlPlane, cfg.Erlang = wson.ControlPlane(plane), erlang
		return cfg.Row()
	})
}
