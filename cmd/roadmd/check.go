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
		Args:  cobra.NoArgs,
	}
	load, format := configFlag(cmd), cli.FormatFlag(cmd)
	offline := cmd.Flags().Bool("offline", false, "check the file alone")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := load()
		if err != nil {
			return err
		}
		result := struct {
			Ports  int           `json:"ports"`
			Device *agent.Report `json:"device,omitempty"`
		}{Ports: len(cfg.Ports)}
		if !*offline {
			report, err := agent.Check(cmd.Context(), cfg)
			if err != nil {
				return err
			}
			result.Device = &report
		}
		return format.Print(cmd.OutOrStdout(), result, func(w io.Writer) {
			fmt.Fprintf(w, "The config is valid: %d ports.\n", result.Ports)
			if r := result.Device; r != nil {
				fmt.Fprintf(w, "Logged in to %s. Circuits: %d own, %d foreign. Alarms: %d.\n", cfg.Device.Address, r.Own, r.Foreign, r.Alarms)
			}
		})
	}
	return cmd
}
