package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/cmd/roadm-lab/internal/chart"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/eon"
)

const eonExample = `  roadm-lab simulate eon --per-direction --truncate-hold --erlang 168,210,250
  roadm-lab simulate eon --domain west=west-topology.yaml --domain east=east-topology.yaml --reach zhu --max-rate 500`

type eonFlags struct {
	*simulation
	cfg     eon.Config
	domains []string
}

func eonCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "eon",
		Short:   "Measure blocking on a flexible grid, in one domain or several",
		Example: eonExample,
		Args:    cobra.NoArgs,
	}
	f, flags := &eonFlags{simulation: simulationFlags(cmd, "nsfnet-22", 300_000)}, cmd.Flags()
	loads := erlangFlag(cmd, "the `loads` on the whole network, a row for each", 40, 60, 80, 100, 120)
	flags.StringArrayVar(&f.domains, "domain", nil, "a `domain` of a network of several, as NAME=TOPOLOGY; repeatable")
	flags.IntVar(&f.cfg.Slots, "slots", 0, "slots of 12.5 GHz on each link (default the topology's, or 100 if its grid is fixed)")
	flags.BoolVar(&f.cfg.PerDirection, "per-direction", false, "lightpaths are one-way, and each direction has its own slots")
	flags.StringVar(&f.cfg.Reach, "reach", "deeprmsa", "the table of reaches: deeprmsa or zhu")
	flags.IntVar(&f.cfg.MinGbps, "min-rate", 25, "the lowest rate of a request, in `Gb/s`")
	flags.IntVar(&f.cfg.MaxGbps, "max-rate", 100, "the highest rate of a request, in `Gb/s`")
	flags.BoolVar(&f.cfg.TruncateHold, "truncate-hold", false, "redraw holding times of twice the mean or more, as DeepRMSA does")
	flags.IntVar(&f.cfg.K, "k", pce.DefaultK, "routes to try, in one domain")
	flags.StringVar(&f.cfg.Policy, "policy", "first-fit", "first-fit, last-fit or least-loaded, in one domain")
	flags.BoolVar(&f.cfg.ByHops, "by-hops", false, "rank routes by links before km, in one domain")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		model, err := f.model(cmd)
		if err != nil {
			return cli.Usage(err)
		}
		rows, err := model.Rows(*loads)
		if err != nil {
			return cli.Usage(fmt.Errorf("--erlang: %w", err))
		}
		panels := []chart.Axis{{Name: "blocking", Label: "Share of requests blocked", Log: true}}
		if len(f.domains) > 0 {
			panels = append(panels, chart.Axis{Name: "translucent", Label: "Share of lightpaths regenerated"})
		}
		return f.run(cmd, rows, chart.Chart{Title: "Flexible grid", X: chart.Axis{Name: "erlang", Label: "Load (Erlang)"}, Panels: panels})
	}
	return cmd
}

func (f *eonFlags) model(cmd *cobra.Command) (*eon.Model, error) {
	if err := checkNamed("--reach", f.cfg.Reach, pce.ParseReach); err != nil {
		return nil, err
	}
	if len(f.domains) > 0 {
		return f.modelOfDomains(cmd)
	}
	if err := checkNamed("--policy", f.cfg.Policy, pce.ParsePolicy); err != nil {
		return nil, err
	}
	t, err := f.load(cmd)
	if err != nil {
		return nil, err
	}
	return eon.OneDomain(t.Seal(), f.cfg)
}

func (f *eonFlags) modelOfDomains(cmd *cobra.Command) (*eon.Model, error) {
	for _, name := range []string{"topology", "k", "policy", "by-hops"} {
		if cmd.Flags().Changed(name) {
			return nil, fmt.Errorf("--%s is for one domain, and cannot go with --domain", name)
		}
	}
	var domains []eon.Domain
	for _, spec := range f.domains {
		name, file, _ := strings.Cut(spec, "=")
		if file == "" {
			return nil, fmt.Errorf("--domain %s: write NAME=TOPOLOGY", spec)
		}
		t, err := sim.LoadTopology(file)
		if err != nil {
			return nil, fmt.Errorf("--domain %s: %w", name, err)
		}
		domains = append(domains, eon.Domain{Name: name, Topology: t})
	}
	return eon.Domains(domains, f.cfg)
}
