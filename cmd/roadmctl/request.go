package main

import (
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/cli"
)

func requestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "request ADDRESS", Short: "Have an agent ask its controller for a lightpath to another domain, from its own host",
		Example: "  roadmctl request 10.2.0.14 --rate 100 --duration 1h", Args: cobra.ExactArgs(1),
	}
	client, format := agentFlag(cmd), cli.FormatFlag(cmd)
	gbps := cmd.Flags().Int("rate", 100, "the rate, in `Gb/s`")
	duration := cmd.Flags().Duration("duration", 0, "how long the lightpath stays (default: until it is released)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var granted agentapi.Granted
		request := agentapi.Request{To: args[0], Gbps: *gbps, Duration: duration.String()}
		if err := client.Call(cmd.Context(), http.MethodPost, agentapi.RequestRoute, request, http.StatusCreated, &granted); err != nil {
			return err
		}
		return format.Print(cmd.OutOrStdout(), granted, func(w io.Writer) {
			fmt.Fprintf(w, "Lightpath %s to %s is up.\n", granted.ID, args[0])
		})
	}
	return cmd
}
