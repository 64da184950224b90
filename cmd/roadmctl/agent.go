package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/httpapi"
)

func agentClient(address string) *httpapi.Client {
	return &httpapi.Client{Address: address, Server: "the agent", Flag: "--agent", Port: 9464}
}

// agentFlag adds --agent to cmd and its subcommands.
func agentFlag(cmd *cobra.Command) *httpapi.Client {
	c := agentClient("")
	address := cmp.Or(os.Getenv("ROADMCTL_AGENT"), "127.0.0.1:9464")
	cmd.PersistentFlags().StringVar(&c.Address, "agent", address, "host:port or `URL` of the agent's http.listen; also ROADMCTL_AGENT")
	return c
}

func agentCommands() []*cobra.Command {
	return []*cobra.Command{
		viewCommand("status", "Show an agent's device, controllers and latest refusals", printStatus,
			func(s agentapi.Status) any { return s }),
		viewCommand("ports", "List an agent's ports, with their state and power", printPorts,
			func(s agentapi.Status) any {
				return map[string]any{"device": s.Device, "ports": s.Ports, "power": s.Power}
			}),
		viewCommand("neighbours", "List what discovery found at the far end of an agent's line ports", printNeighbours,
			func(s agentapi.Status) any { return map[string]any{"device": s.Device, "neighbours": s.Neighbours} }),
		viewCommand("circuits", "List the circuits on an agent's device, own and foreign", printCircuits,
			func(s agentapi.Status) any { return map[string]any{"device": s.Device, "circuits": s.Circuits} }),
		viewCommand("alarms", "List the alarms on an agent's device", printAlarms,
			func(s agentapi.Status) any { return map[string]any{"device": s.Device, "alarms": s.Alarms} }),
		traceCommand(),
		requestCommand(),
	}
}

// viewCommand prints one view of an agent's status: a table, or a part as JSON.
func viewCommand(name, short string, table func(io.Writer, agentapi.Status), part func(agentapi.Status) any) *cobra.Command {
	cmd := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs}
	client, format := agentFlag(cmd), cli.FormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		s, err := readStatus(cmd.Context(), client)
		if err != nil {
			return err
		}
		if !s.Device.Ready && !format.JSON() {
			printRow(cmd.ErrOrStderr(), "This may be out of date: "+s.Device.Problem)
		}
		return format.Print(cmd.OutOrStdout(), part(s), func(w io.Writer) { table(w, s) })
	}
	return cmd
}

func readStatus(ctx context.Context, client *httpapi.Client) (s agentapi.Status, err error) {
	err = client.Call(ctx, http.MethodGet, agentapi.StatusRoute, nil, http.StatusOK, &s)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return s, fmt.Errorf("%w; check that it runs, and that its config sets http.listen", err)
	} else if err != nil {
		return s, err
	}
	if s.Device.Address == "" {
		return s, errors.New("the answer is not an agent's status; check --agent")
	}
	return s, nil
}

func traceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "trace on|off", Short: "Start or stop logging an agent's TL1, from its own host",
		Args: cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs), ValidArgs: []string{"on", "off"},
	}
	client, format := agentFlag(cmd), cli.FormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		trace := agentapi.Trace{On: new(strings.EqualFold(args[0], "on"))}
		if err := client.Call(cmd.Context(), http.MethodPut, agentapi.TraceRoute, trace, http.StatusOK, &trace); err != nil {
			return err
		}
		return format.Print(cmd.OutOrStdout(), trace, func(w io.Writer) {
			fmt.Fprintf(w, "The TL1 trace in the agent's log is %s.\n", args[0])
		})
	}
	return cmd
}
