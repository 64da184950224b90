package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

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
