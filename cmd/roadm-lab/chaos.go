package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/cmd/roadm-lab/internal/chaos"
	"github.com/roadmd/roadmd/internal/cli"
)

// maxChaosNodes keeps a run's sockets within the usual limit on open files.
const maxChaosNodes = 128

func chaosCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "chaos",
		Short: "Check agents against a model under random requests, faults and crashes",
		Args:  cobra.NoArgs,
	}
	var cfg chaos.Config
	cmd.Flags().IntVar(&cfg.Operations, "operations", 10000, "how many requests the controllers send in all")
	cmd.Flags().Uint64Var(&cfg.Seed, "seed", 1, "the seed of the requests and faults")
	cmd.Flags().IntVar(&cfg.Nodes, "nodes", 24, "how many nodes run side by side")
	cmd.Flags().DurationVar(&cfg.Patience, "patience", 2*time.Minute, "how long an agent may take to answer or to recover")
	format := cli.FormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		switch {
		case cfg.Operations < 1:
			return cli.Usage(errors.New("--operations must be at least 1"))
		case cfg.Nodes < 1 || cfg.Nodes > maxChaosNodes:
			return cli.Usage(fmt.Errorf("--nodes must be from 1 to %d", maxChaosNodes))
		case cfg.Patience < time.Second:
			return cli.Usage(errors.New("--patience must be at least 1s"))
		}
		report, err := chaos.Run(cmd.Context(), cfg)
		return cmp.Or(err, format.Print(cmd.OutOrStdout(), report, func(w io.Writer) {
			printCounts(w, "Operations", report.Operations)
			printCounts(w, "Outcomes", report.Outcomes)
			printCounts(w, "Faults", report.Faults)
			printCounts(w, "Events", report.Events)
			if err == nil {
				fmt.Fprintf(w, "No circuit was lost or leaked, and no foreign one touched: seed %d, %d checkpoints, %.0f s.\n",
					report.Seed, report.Checkpoints, report.Seconds)
			}
		}))
	}
	return cmd
}

func printCounts(w io.Writer, title string, counts chaos.Counts) {
	fmt.Fprintf(w, "%s\t%d\n", title, counts.Total())
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		fmt.Fprintf(w, "  %s\t%d\n", kind, counts[kind])
	}
}
