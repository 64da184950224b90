package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

// A network has the fields of GET /v1/topology that the tables show.
type network struct {
	Channels int
	Nodes    []struct {
		Name       string
		DatapathID string `json:"datapath_id"`
		Connected  bool
		AddDrop    []struct{ State string } `json:"add_drop"`
	}
	Links []struct {
		A, B, State       string
		APort             uint32 `json:"a_port"`
		BPort             uint32 `json:"b_port"`
		Km                float64
		Used, Taken, Down []int
	}
}

type networkAlarm struct {
	Kind, Detail string
	Cleared      bool
}

func networkCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "network", Short: "Watch the controller's network, and cut and repair a lab's fibers"}
	c := newControllerCLI(cmd)
	cmd.AddCommand(
		tableCommand(c, "nodes", "List the nodes, with their agents and free add/drop ports", "/v1/topology", printNodes),
		tableCommand(c, "links", "List the links, with their state and spectrum", "/v1/topology", printLinks),
		tableCommand(c, "alarms", "List what is wrong in the network", "/v1/alarms", printNetworkAlarms),
		&cobra.Command{Use: "events", Short: "Print the present state, and then each change until stopped", Args: cobra.NoArgs, RunE: c.follow},
		c.fiberCommand("cut", "Cut the fibers between two nodes of a lab"),
		c.fiberCommand("repair", "Repair the fibers between two nodes of a lab"),
	)
	return cmd
}

func tableCommand[T any](c controllerCLI, name, short, path string, table func(io.Writer, T)) *cobra.Command {
	return &cobra.Command{
		Use: name, Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return show(c, cmd, path, table) },
	}
}

func printNodes(w io.Writer, n network) {
	fmt.Fprintln(w, "NODE\tDATAPATH ID\tAGENT\tFREE PORTS")
	for _, node := range n.Nodes {
		var free int
		for _, p := range node.AddDrop {
			if p.State == "free" {
				free++
			}
		}
		printRow(w, node.Name, node.DatapathID, either(node.Connected, "connected", "away"), fmt.Sprintf("%d/%d", free, len(node.AddDrop)))
	}
}

func printLinks(w io.Writer, n network) {
	fmt.Fprintln(w, "A\tB\tKM\tSTATE\tFREE\tUSED\tTAKEN\tDOWN")
	for _, l := range n.Links {
		busy := slices.Compact(slices.Sorted(slices.Values(slices.Concat(l.Used, l.Taken, l.Down))))
		printRow(w, portCell(l.A, l.APort), portCell(l.B, l.BPort), l.Km, l.State,
			fmt.Sprintf("%d/%d", n.Channels-len(busy), n.Channels), ranges(l.Used), ranges(l.Taken), ranges(l.Down))
	}
}

func portCell(node string, port uint32) string { return fmt.Sprintf("%s:%d", node, port) }

// ranges writes ascending channels like 1-3,7.
func ranges(channels []int) string {
	var parts []string
	for len(channels) > 0 {
		n := 1
		for n < len(channels) && channels[n] == channels[0]+n {
			n++
		}
		parts = append(parts, span(channels[0], n))
		channels = channels[n:]
	}
	return strings.Join(parts, ",")
}

func span(first, count int) string {
	return either(count > 1, fmt.Sprintf("%d-%d", first, first+count-1), fmt.Sprint(first))
}

func printNetworkAlarms(w io.Writer, alarms []networkAlarm) {
	fmt.Fprintln(w, "KIND\tDETAIL")
	for _, a := range alarms {
		printRow(w, a.Kind, a.Detail)
	}
}

func (c controllerCLI) follow(cmd *cobra.Command, _ []string) error {
	w := cmd.OutOrStdout()
	return c.controller.Follow(cmd.Context(), "/v1/events", func(name string, data json.RawMessage) error {
		if c.format.JSON() {
			return json.NewEncoder(w).Encode(map[string]any{"event": name, "data": data})
		}
		text, err := describeEvent(name, data)
		if err != nil {
			return fmt.Errorf("reading event %q: %w", name, err)
		}
		printRow(w, strings.TrimSpace(fmt.Sprintf("%s %-17s %s", time.Now().Format("15:04:05.000"), name, text)))
		return nil
	})
}

func describeEvent(name string, data []byte) (string, error) {
	switch name {
	case "topology":
		return describe(data, network.summary)
	case "lightpath":
		return describe(data, func(lp lightpath) string { return lp.ID + " " + lp.State + " " + lp.routeCell() })
	case "lightpath-removed":
		return describe(data, func(lp lightpath) string { return lp.ID })
	case "alarm":
		return describe(data, func(a networkAlarm) string { return either(a.Cleared, "cleared: ", "raised: ") + a.Detail })
	}
	return "", nil
}

func describe[T any](data []byte, text func(T) string) (string, error) {
	var v T
	err := json.Unmarshal(data, &v)
	return text(v), err
}

func (n network) summary() string {
	var up, used int
	for _, l := range n.Links {
		if used += len(l.Used); l.State == "up" {
			up++
		}
	}
	return fmt.Sprintf("%d of %d links up, %d channels used", up, len(n.Links), used)
}

// fiberCommand calls the lab's route that is named verb.
func (c controllerCLI) fiberCommand(verb, short string) *cobra.Command {
	cmd := &cobra.Command{Use: verb + " A B", Short: short, Args: cobra.ExactArgs(2)}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var answer map[string]string
		if err := c.call(cmd, http.MethodPost, "/lab/v1/"+verb, map[string]string{"a": args[0], "b": args[1]}, http.StatusOK, &answer); err != nil {
			return fmt.Errorf("asking roadm-lab to %s a fiber: %w", verb, err)
		}
		return c.format.Print(cmd.OutOrStdout(), answer, func(w io.Writer) {
			printRow(w, fmt.Sprintf("The fiber between %s and %s is %s.", args[0], args[1], answer["state"]))
		})
	}
	return cmd
}
