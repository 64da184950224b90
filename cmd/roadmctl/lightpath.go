package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

const lightpathsRoute = "/v1/lightpaths"

func lightpathRoute(id string) string { return lightpathsRoute + "/" + url.PathEscape(id) }

// A lightpath has the fields that the tables show.
type lightpath struct {
	ID, From, To, State, Detail, Modulation string
	FromPort                                uint32  `json:"from_port"`
	ToPort                                  uint32  `json:"to_port"`
	RateGbps                                float64 `json:"rate_gbps"`
	Route                                   []string
	Channel, Slots, Restorations            int
	Wavelength, Km                          json.Number
	Expires                                 time.Time
}

type lightpathRequest struct {
	From     string   `json:"from"`
	FromPort uint32   `json:"from_port"`
	To       string   `json:"to"`
	ToPort   uint32   `json:"to_port"`
	RateGbps float64  `json:"rate_gbps,omitempty"`
	Duration string   `json:"duration,omitempty"`
	Route    []string `json:"route,omitempty"`
	Channel  int      `json:"channel,omitempty"`
	Avoid    []string `json:"avoid,omitempty"`
	DryRun   bool     `json:"dry_run,omitempty"`
}

func lightpathCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "lightpath", Short: "Add, inspect and delete the controller's lightpaths"}
	c := newControllerCLI(cmd)
	cmd.AddCommand(c.addCommand(),
		tableCommand(c, "list", "List the lightpaths", lightpathsRoute, printLightpaths),
		&cobra.Command{
			Use: "show ID", Short: "Show one lightpath in full", Args: cobra.ExactArgs(1),
			RunE: func(cmd *cobra.Command, args []string) error {
				return show(c, cmd, lightpathRoute(args[0]), printLightpath)
			},
		},
		&cobra.Command{
			Use: "trace ID", Short: "Show each hop's cross-connect, and the power that its device measures now", Args: cobra.ExactArgs(1),
			RunE: func(cmd *cobra.Command, args []string) error {
				return show(c, cmd, lightpathRoute(args[0])+"/trace", printTrace)
			},
		},
		c.deleteCommand("Release a lightpath, and wait until it is gone", lightpathsRoute, "Deleted lightpath %s."),
	)
	return cmd
}

func (c controllerCLI) addCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "add FROM TO",
		Short:   "Light a two-way path between two nodes, and wait until it is up",
		Example: "  roadmctl lightpath add ROADM2 ROADM3\n  roadmctl lightpath add 1 14 --avoid 8,9 --duration 2h --dry-run",
		Args:    cobra.ExactArgs(2),
	}
	var r lightpathRequest
	flags := cmd.Flags()
	flags.Uint32Var(&r.FromPort, "from-port", 0, "add/drop `port` at FROM (default: the first that fits)")
	flags.Uint32Var(&r.ToPort, "to-port", 0, "add/drop `port` at TO (default: the first that fits)")
	flags.Float64Var(&r.RateGbps, "rate", 0, "bit rate in `Gb/s`, which sets the width on a flexible grid")
	flags.StringVar(&r.Duration, "duration", "", "release it after this `time`, like 90s or 2h")
	flags.StringSliceVar(&r.Route, "route", nil, "the `nodes` to pass, with both ends, separated by commas")
	flags.IntVar(&r.Channel, "channel", 0, "the `channel`, from 1, or the first slot (default: by the controller's policy)")
	flags.StringSliceVar(&r.Avoid, "avoid", nil, "`nodes` not to pass, separated by commas")
	flags.BoolVar(&r.DryRun, "dry-run", false, "show the path, and light nothing")
	key := flags.String("key", "", "idempotency `key`: repeating the command with it lights no second path")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		r.From, r.To = args[0], args[1]
		if *key != "" {
			c.controller.Header = http.Header{"Idempotency-Key": {*key}}
		}
		return c.add(cmd, r)
	}
	return cmd
}

func (c controllerCLI) add(cmd *cobra.Command, r lightpathRequest) error {
	want := http.StatusCreated
	if r.DryRun {
		want = http.StatusOK
	}
	return light(c, cmd, lightpathsRoute, r, want, printLightpaths)
}

// light posts a request and prints the lightpath. One that was created must be up.
func light[T any](c controllerCLI, cmd *cobra.Command, route string, request any, want int, table func(io.Writer, []T)) error {
	var body json.RawMessage
	if err := c.call(cmd, http.MethodPost, route, request, want, &body); err != nil {
		return err
	}
	var row T
	var lp struct{ ID, State string }
	if json.Unmarshal(body, &row) != nil || json.Unmarshal(body, &lp) != nil || lp.State == "" {
		return errors.New("the answer is not a lightpath; check --controller")
	}
	err := c.format.Print(cmd.OutOrStdout(), body, func(w io.Writer) { table(w, []T{row}) })
	if err == nil && want == http.StatusCreated && lp.State != "up" {
		// A cut can come between the last barrier and the answer.
		return fmt.Errorf("lightpath %s was lit, but is now %s", lp.ID, lp.State)
	}
	return err
}

// deleteCommand releases a lightpath under route. done is the report, with %s for its id.
func (c controllerCLI) deleteCommand(short, route, done string) *cobra.Command {
	cmd := &cobra.Command{Use: "delete ID", Short: short, Args: cobra.ExactArgs(1)}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		id := args[0]
		if err := c.call(cmd, http.MethodDelete, route+"/"+url.PathEscape(id), nil, http.StatusNoContent, nil); err != nil {
			return err
		}
		return c.format.Print(cmd.OutOrStdout(), map[string]any{"id": id, "deleted": true}, func(w io.Writer) {
			fmt.Fprintf(w, done+"\n", id)
		})
	}
	return cmd
}

func (lp lightpath) channelCell() string {
	if len(lp.Route) == 0 {
		return ""
	}
	return strings.TrimSpace(fmt.Sprintf("%s (%s nm) %s", span(lp.Channel, lp.Slots), lp.Wavelength, lp.Modulation))
}

func (lp lightpath) routeCell() string {
	return cmp.Or(strings.Join(lp.Route, " > "), "-") + either(lp.Detail == "", "", " ("+lp.Detail+")")
}

func printLightpaths(w io.Writer, list []lightpath) {
	fmt.Fprintln(w, "ID\tSTATE\tFROM\tTO\tCHANNEL\tKM\tROUTE")
	for _, lp := range list {
		printRow(w, lp.ID, lp.State, portCell(lp.From, lp.FromPort), portCell(lp.To, lp.ToPort), lp.channelCell(), lp.Km.String(), lp.routeCell())
	}
}

func printLightpath(w io.Writer, lp lightpath) {
	printRow(w, "ID", lp.ID)
	printRow(w, "State", lp.State)
	printRow(w, "From", portCell(lp.From, lp.FromPort))
	printRow(w, "To", portCell(lp.To, lp.ToPort))
	printRow(w, "Route", lp.routeCell())
	printRow(w, "Km", lp.Km.String())
	printRow(w, "Channel", lp.channelCell())
	printRow(w, "Rate", either(lp.RateGbps == 0, "", fmt.Sprintf("%g Gb/s", lp.RateGbps)))
	printRow(w, "Expires", timeCell(lp.Expires))
	printRow(w, "Restorations", fmt.Sprint(lp.Restorations))
}

type lightpathTrace struct {
	Lightpath lightpath
	Hops      []struct {
		Node, Detail     string
		InPort           uint32 `json:"in_port"`
		OutPort          uint32 `json:"out_port"`
		CrossConnect     string `json:"cross_connect"`
		Forward, Reverse struct{ RX, TX power }
	}
}

type power struct {
	State string
	DBm   float64
}

func (p power) String() string {
	return either(p.State == "lit", fmt.Sprintf("%.1f dBm", p.DBm), p.State)
}

func printTrace(w io.Writer, t lightpathTrace) {
	printLightpaths(w, []lightpath{t.Lightpath})
	fmt.Fprintln(w, "\nNODE\tIN\tOUT\tCROSS-CONNECT\tFORWARD RX\tTX\tREVERSE RX\tTX\tDETAIL")
	for _, h := range t.Hops {
		printRow(w, h.Node, h.InPort, h.OutPort, h.CrossConnect, h.Forward.RX, h.Forward.TX, h.Reverse.RX, h.Reverse.TX, h.Detail)
	}
}
