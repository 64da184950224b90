package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/cmd/roadm-lab/internal/demo"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/lab"
)

func demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Discover the links of three ROADMs, light a path, cut it, restore it, release it, and exit",
		Args:  cobra.NoArgs,
	}
	var cfg lab.Config
	commandTimeFlag(cmd, &cfg.CommandTime)
	profileFlag(cmd, &cfg.Profile)
	pairFlowsFlag(cmd, &cfg)
	format := cli.FormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		story := cmd.OutOrStdout()
		if format.JSON() {
			story = io.Discard
		}
		steps, err := demo.Run(cmd.Context(), cfg, story)
		if err != nil {
			return blameFlag(cmd, err)
		}
		return format.Print(cmd.OutOrStdout(), steps, func(w io.Writer) {
			fmt.Fprintf(w, "Each cross-connect command took the device %v.\n", max(cfg.CommandTime, 0))
			for _, s := range steps[1:] {
				fmt.Fprintf(w, "  %s\t%.0f ms\n", s.Name, s.Millis)
			}
		})
	}
	return cmd
}
