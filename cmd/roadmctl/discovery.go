package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
)

// A survey has the fields of GET /v1/discovery that the tables show.
type survey struct {
	Method string
	Idle   bool
	Links  []struct {
		From, To string
		FromPort uint32 `json:"from_port"`
		ToPort   uint32 `json:"to_port"`
	}
	Findings []struct {
		Kind, Node, Detail string
		Port               uint32
	}
}

func discoveryCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "discovery", Short: "Show the fibers and wiring faults that the controller has found", Args: cobra.NoArgs}
	controller, format := controllerFlag(cmd), cli.FormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		var body json.RawMessage
		if err := controller.Call(cmd.Context(), http.MethodGet, "/v1/discovery", nil, http.StatusOK, &body); err != nil {
			return err
		}
		var s survey
		if err := json.Unmarshal(body, &s); err != nil || s.Method == "" {
			return errors.New("the answer is not a result of discovery; check --controller")
		}
		return format.Print(cmd.OutOrStdout(), body, s.print)
	}
	return cmd
}

func (s survey) print(w io.Writer) {
	if s.Method == "off" {
		fmt.Fprintln(w, "Discovery is off; set discovery.method in the controller's config.")
		return
	}
	fmt.Fprintln(w, "FROM\tTO")
	for _, l := range s.Links {
		printRow(w, portCell(l.From, l.FromPort), portCell(l.To, l.ToPort))
	}
	if len(s.Findings) > 0 {
		fmt.Fprintln(w, "\nPORT\tFINDING\tDETAIL")
	}
	for _, f := range s.Findings {
		printRow(w, portCell(f.Node, f.Port), f.Kind, f.Detail)
	}
	if !s.Idle {
		fmt.Fprintf(w, "\nThe controller is still probing, by the %s method.\n", s.Method)
	}
}
