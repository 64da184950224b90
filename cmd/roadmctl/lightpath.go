package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/httpapi"
)

const lightpathsRoute = "/v1/lightpaths"

// A lightpath has the fields that the table shows. JSON output is the
// controller's own, with every field.
type lightpath struct {
	ID         string      `json:"id"`
	From       string      `json:"from"`
	FromPort   uint32      `json:"from_port"`
	To         string      `json:"to"`
	ToPort     uint32      `json:"to_port"`
	State      string      `json:"state"`
	Detail     string      `json:"detail"`
	Route      []string    `json:"route"`
	Channel    int         `json:"channel"`
	Wavelength json.Number `json:"wavelength"`
	Km         json.Number `json:"km"`
}

type lightpathCLI struct {
	controller *httpapi.Client
	format     *cli.Format
}

// controllerFlag adds --controller to cmd and its subcommands.
func controllerFlag(cmd *cobra.Command) *httpapi.Client {
	c := &httpapi.Client{Server: "the controller", Flag: "--controller"}
	address := cmp.Or(os.Getenv("ROADMCTL_CONTROLLER"), "127.0.0.1:8080")
	cmd.PersistentFlags().StringVar(&c.Address, "controller", address, "host:port or `URL` of the controller's API; also ROADMCTL_CONTROLLER")
	return c
}

func lightpathCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "lightpath", Short: "Add, list and delete the controller's lightpaths"}
	l := lightpathCLI{controllerFlag(cmd), cli.FormatFlag(cmd)}
	cmd.AddCommand(l.addCommand(),
		&cobra.Command{Use: "list", Short: "List the lightpaths", Args: cobra.NoArgs, RunE: l.list},
		&cobra.Command{Use: "delete ID", Short: "Release a lightpath, and wait until it is gone", Args: cobra.ExactArgs(1), RunE: l.delete},
	)
	return cmd
}

func (l lightpathCLI) addCommand() *cobra.Command {
	var fromPort, toPort uint32
	cmd := &cobra.Command{
		Use:     "add FROM TO",
		Short:   "Light a two-way path between two nodes, and wait until it is up",
		Example: "  roadmctl lightpath add ROADM2 ROADM3\n  roadmctl lightpath add ROADM2 ROADM3 --from-port 103 --to-port 103",
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			request := map[string]any{"from": args[0], "to": args[1], "from_port": fromPort, "to_port": toPort}
			var body json.RawMessage
			err := l.call(cmd, http.MethodPost, lightpathsRoute, request, http.StatusCreated, &body)
			if err != nil {
				return err
			}
			return l.printAdded(cmd, body)
		},
	}
	cmd.Flags().Uint32Var(&fromPort, "from-port", 0, "add/drop port at FROM (default: the first that fits)")
	cmd.Flags().Uint32Var(&toPort, "to-port", 0, "add/drop port at TO (default: the first that fits)")
	return cmd
}

func (l lightpathCLI) printAdded(cmd *cobra.Command, body json.RawMessage) error {
	var lp lightpath
	if err := json.Unmarshal(body, &lp); err != nil || lp.ID == "" {
		return errors.New("the answer is not a lightpath; check --controller")
	}
	err := l.format.Print(cmd.OutOrStdout(), body, func(w io.Writer) { printLightpaths(w, lp) })
	if err == nil && lp.State != "up" {
		// A cut can come between the last barrier and the answer.
		return fmt.Errorf("lightpath %s was lit, but is now %s", lp.ID, lp.State)
	}
	return err
}

func (l lightpathCLI) list(cmd *cobra.Command, _ []string) error {
	var body json.RawMessage
	if err := l.call(cmd, http.MethodGet, lightpathsRoute, nil, http.StatusOK, &body); err != nil {
		return err
	}
	var list []lightpath
	if err := json.Unmarshal(body, &list); err != nil {
		return fmt.Errorf("the answer is not a list of lightpaths; check --controller: %w", err)
	}
	return l.format.Print(cmd.OutOrStdout(), body, func(w io.Writer) { printLightpaths(w, list...) })
}

func (l lightpathCLI) delete(cmd *cobra.Command, args []string) error {
	id := args[0]
	if err := l.call(cmd, http.MethodDelete, lightpathsRoute+"/"+url.PathEscape(id), nil, http.StatusNoContent, nil); err != nil {
		return err
	}
	return l.format.Print(cmd.OutOrStdout(), map[string]any{"id": id, "deleted": true}, func(w io.Writer) {
		fmt.Fprintf(w, "Deleted lightpath %s.\n", id)
	})
}

// call also prints a refusal if the output is JSON, so that a script can read
// its reason.
func (l lightpathCLI) call(cmd *cobra.Command, method, path string, request any, want int, answer any) error {
	err := l.controller.Call(cmd.Context(), method, path, request, want, answer)
	if r, ok := errors.AsType[*httpapi.Refusal](err); ok {
		if l.format.JSON() {
			err = errors.Join(err, l.format.Print(cmd.OutOrStdout(), r, nil))
		}
		if r.Reason == httpapi.Invalid {
			err = cli.Usage(err)
		}
	}
	return err
}

func printLightpaths(w io.Writer, list ...lightpath) {
	fmt.Fprintln(w, "ID\tSTATE\tFROM\tTO\tCHANNEL\tKM\tROUTE")
	for _, lp := range list {
		path := "-\t-\t-"
		if len(lp.Route) > 0 {
			path = fmt.Sprintf("%d (%s nm)\t%s\t%s", lp.Channel, lp.Wavelength, cmp.Or(lp.Km, "-"), strings.Join(lp.Route, " > "))
		}
		if lp.Detail != "" {
			path += " (" + lp.Detail + ")"
		}
		fmt.Fprintf(w, "%s\t%s\t%s:%d\t%s:%d\t%s\n", lp.ID, lp.State, lp.From, lp.FromPort, lp.To, lp.ToPort, path)
	}
}
