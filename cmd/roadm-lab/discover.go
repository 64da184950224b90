package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

func discoverCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "discover",
		Short:   "Have the controller find a network's links by test tones; fail unless it finds exactly those",
		Example: "  roadm-lab discover --topology mesh-9 --fibers 3\n  roadm-lab discover --topology mesh-14 --fibers 10 --channels 10 --method all",
		Args:    flagsOnly,
	}
	cfg := lab.Config{CommandTime: emulator.NoDelay}
	topologyFlag(cmd, &cfg.Topology)
	cmd.Flags().IntVar(&cfg.Fibers, "fibers", 1, "pairs of fibers for each link of the topology")
	cmd.Flags().IntVar(&cfg.Channels, "channels", 0, "wavelengths on each fiber (default: the topology's plan)")
	cmd.Flags().StringVar(&cfg.Discover, "method", "coded", "coded, parallel or sequential; or all, to compare them")
	toneFlags(cmd, &cfg)
	commandTimeFlag(cmd, &cfg.CommandTime)
	profileFlag(cmd, &cfg.Profile)
	format := cli.FormatFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if cfg.Fibers < 1 || cfg.Discover == "" {
			return cli.Usage(errors.New("--fibers must be at least 1, and --method must not be empty"))
		}
		cfg.Log = cli.NewLogger(cmd.ErrOrStderr(), zap.WarnLevel, format.JSON())
		if strings.EqualFold(cfg.Discover, "all") {
			return blameFlag(cmd, compareMethods(cmd, format, cfg))
		}
		found, err := discover(cmd.Context(), cfg)
		if found.Method == "" {
			return blameFlag(cmd, err)
		}
		return errors.Join(err, format.Print(cmd.OutOrStdout(), found, func(w io.Writer) { printDiscovery(w, found) }))
	}
	return cmd
}

// discover runs a lab until its controller has nothing left to probe.
func discover(ctx context.Context, cfg lab.Config) (controller.Discovery, error) {
	l, err := lab.New(cfg)
	if err != nil {
		return controller.Discovery{}, setUpError(err)
	}
	ctx, stop := context.WithCancel(ctx)
	ended := make(chan error)
	go func() {
		err := l.Run(ctx)
		stop()
		ended <- err
	}()
	found, err := l.Discovered(ctx)
	stop()
	return found, errors.Join(err, <-ended)
}

func printDiscovery(w io.Writer, found controller.Discovery) {
	fmt.Fprintln(w, "FROM\tTO")
	for _, l := range found.Links {
		fmt.Fprintf(w, "%s:%d\t%s:%d\n", l.From, l.FromPort, l.To, l.ToPort)
	}
	for _, f := range found.Findings {
		fmt.Fprintf(w, "%s: %s\n", f.Kind, f.Detail)
	}
	fmt.Fprintf(w, "\nThe %s method found %d links in %d rounds and %.2f s.\n", found.Method, len(found.Links), found.Rounds, found.Seconds)
}

// compareMethods runs each method on a network of its own, the slowest first.
func compareMethods(cmd *cobra.Command, format *cli.Format, cfg lab.Config) error {
	type run struct {
		controller.Discovery
		Speedup float64 `json:"speedup,omitempty"` // over the method before
	}
	var runs []run
	for i, method := range []string{"sequential", "parallel", "coded"} {
		cfg.Discover = method
		found, err := discover(cmd.Context(), cfg)
		if err != nil {
			return fmt.Errorf("%s: %w", method, err)
		}
		runs = append(runs, run{Discovery: found})
		if i > 0 && found.Seconds > 0 {
			runs[i].Speedup = runs[i-1].Seconds / found.Seconds
		}
	}
	return format.Print(cmd.OutOrStdout(), runs, func(w io.Writer) {
		fmt.Fprintln(w, "METHOD\tLINKS\tROUNDS\tSECONDS\tSPEED")
		for i, r := range runs {
			speed := "-"
			if r.Speedup > 0 {
				speed = fmt.Sprintf("%.1f times %s", r.Speedup, runs[i-1].Method)
			}
			fmt.Fprintf(w, "%s\t%d\t%d\t%.2f\t%s\n", r.Method, len(r.Links), r.Rounds, r.Seconds, speed)
		}
	})
}
