package main

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/cmd/roadm-lab/internal/load"
	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/httpapi"
)

const maxLoadRequests = 1_000_000

func loadCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "load CONFIG CONFIG...",
		Short:   "Offer Poisson requests to the controllers of a running lab's domains, and check the light",
		Example: "  roadm-lab load west.yaml east.yaml --erlang 60,120 --requests 1000",
		Args:    explainArgs(cobra.MinimumNArgs(2), "give the config file of each domain's controller"),
	}
	cfg := load.Config{Lab: &httpapi.Client{Server: "the lab", Flag: "--http"}}
	flags := cmd.Flags()
	flags.StringVar(&cfg.Lab.Address, "http", defaultHTTP, "`address` of the lab")
	flags.StringVar(&cfg.Lab.TokenFile, "token-file", "", "`file` that holds the lab's token")
	loads := erlangFlag(cmd, "the `loads`, each starting with what the last left lit", 40, 60, 80, 100, 120)
	flags.IntVar(&cfg.Requests, "requests", 4000, "how many requests in all")
	flags.Uint64Var(&cfg.Seed, "seed", 1, "the seed of the requests")
	format := cli.FormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		cfg.Erlang = *loads
		run, err := newLoad(cfg, paths)
		if err != nil {
			return cli.Usage(err)
		}
		points, err := run.Offer(cmd.Context())
		if err != nil {
			return err
		}
		return format.Print(cmd.OutOrStdout(), points, func(w io.Writer) {
			fmt.Fprintln(w, "ERLANG\tREQUESTS\tBLOCKING\tTRANSLUCENT")
			for _, p := range points {
				fmt.Fprintf(w, "%v\t%d\t%.1f%%\t%.1f%%\n", p.Erlang, p.Requests, 100*p.Blocking(), 100*p.TranslucentShare())
			}
			fmt.Fprintln(w, "\nEvery lightpath carried light both ways, and every device is empty.")
		})
	}
	return cmd
}

func newLoad(cfg load.Config, paths []string) (*load.Run, error) {
	switch {
	case len(cfg.Erlang) == 0 || slices.ContainsFunc(cfg.Erlang, func(e float64) bool { return !(e >= 0.001 && e <= 1e6) }):
		return nil, errors.New("--erlang takes loads from 0.001 to 1000000, like 60,120")
	case cfg.Requests < len(cfg.Erlang) || cfg.Requests > maxLoadRequests:
		return nil, fmt.Errorf("--requests must be from %d, which is one for each load, to %d", len(cfg.Erlang), maxLoadRequests)
	}
	for _, path := range paths {
		c, err := controller.LoadConfig(path)
		if err != nil {
			return nil, err
		}
		cfg.Controllers = append(cfg.Controllers, c)
	}
	return load.New(cfg)
}
