package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/cli"
)

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check --config FILE",
		Short: "Check a config against its device, changing nothing",
		Long: "Check a config against its device: log in, try each read operation and look up each port.\n\n" +
			"It changes nothing. The status is 1 if a test failed, and 2 for a mistake in the file.",
		Args: noArgs,
	}
	load, format := configFlag(cmd), cli.FormatFlag(cmd)
	offline := cmd.Flags().Bool("offline", false, "check the file alone")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		for _, warning := range envWarnings() {
			cmd.PrintErrln("Warning:", warning)
		}
		cfg, err := load()
		if err != nil {
			return err
		}
		var report agent.Report
		if *offline {
			report, err = agent.CheckOffline(cfg)
		} else {
			report, err = agent.Check(cmd.Context(), cfg)
		}
		if err != nil {
			return cli.Usage(err)
		}
		if err := format.Print(cmd.OutOrStdout(), report, func(w io.Writer) { printReport(w, report) }); err != nil {
			return err
		}
		if n := report.Failures(); n > 0 {
			return fmt.Errorf("%d of %d tests failed", n, len(report.Tests))
		}
		return nil
	}
	return cmd
}

func printReport(w io.Writer, r agent.Report) {
	fmt.Fprintf(w, "The config is valid: %d ports.\n", r.Ports)
	for _, t := range r.Tests {
		fmt.Fprintf(w, "%s\t%s\t%s\n", t.Result, t.Name, t.Detail)
	}
	// A failure should be the last thing on the screen.
	if len(r.Assumed) == 0 || r.Failures() > 0 {
		return
	}
	fmt.Fprintln(w, "\nThe dialect only assumes these; no capture or manual confirms them:")
	for _, e := range r.Assumed {
		fmt.Fprintf(w, "  %s\t%s\n", e.Key, e.Text)
	}
}
