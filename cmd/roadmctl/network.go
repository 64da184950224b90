package main

import (
	"fmt"
	"io"
	"net/http"
	"slices"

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

func printNetworkAlarms(w io.Writer, alarms []networkAlarm) {
	fmt.Fprintln(w, "KIND\tDETAIL")
	for _, a := range alarms {
		printRow(w, a.Kind, a.Detail)
	}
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
