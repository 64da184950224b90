package main

import (
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/cmd/roadm-lab/internal/chart"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim"
)

func simulateCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "simulate", Short: "Ask what a network would do under load, in simulated time"}
	cmd.AddCommand(
		groomingCommand(),
		eonCommand(),
		wsonCommand(),
		obsCommand(),
	)
	return cmd
}

// A simulation holds the flags that every model has.
type simulation struct {
	topology, format, plot string
	study                  sim.Study
}

// simulationFlags adds the common flags to cmd, with a model's defaults.
func simulationFlags(cmd *cobra.Command, topologyName string, requests int) *simulation {
	s, flags := &simulation{}, cmd.Flags()
	flags.StringVar(&s.topology, "topology", topologyName, "a `file`, or one of "+strings.Join(topology.Builtins(), ", "))
	flags.IntVar(&s.study.Requests, "requests", requests, "requests to measure for each row, over all its runs")
	flags.IntVar(&s.study.Runs, "runs", 10, "independent runs of each row, from which the 95% intervals come")
	flags.Uint64Var(&s.study.Seed, "seed", 1, "the same seed gives the same results")
	flags.StringVar(&s.format, "format", "text", "output `format`: text, csv or json")
	flags.StringVar(&s.plot, "plot", "", "also draw the results in this .svg or .png `file`")
	return s
}

// checkNamed returns the error of parse for the value of a flag, with the flag's
// name, which a model does not know.
func checkNamed[T any](flag, value string, parse func(string) (T, error)) error {
	if _, err := parse(value); err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	return nil
}

// sweep makes a row of each variant of a model at each load.
func sweep(variants []string, loads []float64, row func(variant string, erlang float64) (sim.Row, error)) (rows []sim.Row, err error) {
	for _, variant := range variants {
		for _, erlang := range loads {
			r, err := row(strings.ToLower(strings.TrimSpace(variant)), erlang)
			if err != nil {
				return nil, err
			}
			rows = append(rows, r)
		}
	}
	return rows, nil
}

// load returns the network that --topology names.
func (s *simulation) load(cmd *cobra.Command) (*topology.Topology, error) {
	t, err := topology.Load(s.topology)
	if err != nil {
		return nil, cli.Usage(err)
	}
	if len(t.Nodes) < 2 {
		return nil, cli.Usage(fmt.Errorf("topology %s: a simulation needs at least two nodes", s.topology))
	}
	for _, note := range t.Notes {
		cmd.PrintErrln("note:", note)
	}
	return t, nil
}

// run simulates rows, prints the results, and draws them as c says if asked to.
func (s *simulation) run(cmd *cobra.Command, rows []sim.Row, c chart.Chart) error {
	write, ok := map[string]func(sim.Results, io.Writer) error{
		"text": sim.Results.WriteText, "csv": sim.Results.WriteCSV, "json": sim.Results.WriteJSON,
	}[strings.ToLower(s.format)]
	if !ok {
		return cli.Usage(fmt.Errorf("--format %q: use text, csv or json", s.format))
	}
	if err := s.study.Check(); err != nil {
		return cli.Usage(err)
	}
	if err := chart.CheckPath(s.plot); s.plot != "" && err != nil {
		return cli.Usage(fmt.Errorf("--plot %s: %w", s.plot, err))
	}
	results, err := runStudy(cmd, s.study, rows)
	if err != nil {
		return err
	}
	if err := write(results, cmd.OutOrStdout()); err != nil || s.plot == "" {
		return err
	}
	return c.Save(s.plot, results)
}

// runStudy shows progress if standard error is a terminal.
func runStudy(cmd *cobra.Command, study sim.Study, rows []sim.Row) (sim.Results, error) {
	study.Rows = rows
	if f, ok := cli.Terminal(cmd.ErrOrStderr()); ok {
		var mu sync.Mutex
		shown := -1
		study.Progress = func(done float64) {
			mu.Lock()
			defer mu.Unlock()
			if percent := int(100 * done); percent > shown {
				shown = percent
				fmt.Fprintf(f, "\rSimulating: %d%%", percent)
			}
		}
		defer fmt.Fprint(f, "\r\x1b[K")
	}
	return study.Run(cmd.Context())
}
