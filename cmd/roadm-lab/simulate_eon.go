package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/lab/sim/chart"
	"github.com/roadmd/roadmd/lab/sim/eon"
)

const eonExample = `  roadm-lab simulate eon --per-direction --truncate-hold --erlang 168,210,250
  roadm-lab simulate eon --domain west=west-topology.yaml --domain east=east-topology.yaml --reach zhu --max-rate 500`

type eonFlags struct {
	*simulation
	cfg           eon.Config
	erlang        []float64
	domains       []string
	policy, reach string
	perDirection  bool
}

func eonCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "eon",
		Short:   "Measure blocking on a flexible grid, in one domain or several",
		Example: eonExample,
		Args:    cobra.NoArgs,
	}
	f, flags := &eonFlags{simulation: simulationFlags(cmd, "nsfnet-22", 300_000)}, cmd.Flags()
	flags.Float64SliceVar(&f.erlang, "erlang", []float64{40, 60, 80, 100, 120}, "the `loads` on the whole network, a row for each")
	flags.StringArrayVar(&f.domains, "domain", nil, "a `domain` of a network of several, as NAME=TOPOLOGY; repeatable")
	flags.IntVar(&f.cfg.Slots, "slots", 0, "slots of 12.5 GHz on each link (default the topology's, or 100 if its grid is fixed)")
	flags.BoolVar(&f.perDirection, "per-direction", false, "lightpaths are one-way, and each direction has its own slots")
	flags.StringVar(&f.reach, "reach", "deeprmsa", "the table of reaches: deeprmsa or zhu")
	flags.IntVar(&f.cfg.MinGbps, "min-rate", 25, "the lowest rate of a request, in `Gb/s`")
	flags.IntVar(&f.cfg.MaxGbps, "max-rate", 100, "the highest rate of a request, in `Gb/s`")
	flags.BoolVar(&f.cfg.TruncateHold, "truncate-hold", false, "redraw holding times of twice the mean or more, as DeepRMSA does")
	flags.IntVar(&f.cfg.K, "k", pce.DefaultK, "routes to try, in one domain")
	flags.StringVar(&f.policy, "policy", "first-fit", "first-fit, last-fit or least-loaded, in one domain")
	flags.BoolVar(&f.cfg.ByHops, "by-hops", false, "rank routes by links before km, in one domain")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		model, err := f.model(cmd)
		if err != nil {
			return cli.Usage(err)
		}
		rows, err := model.Rows(f.erlang)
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

func (f *eonFlags) model(cmd *cobra.Command) (_ *eon.Model, err error) {
	if f.cfg.Policy, err = pce.ParsePolicy(f.policy); err != nil {
		return nil, fmt.Errorf("--policy: %w", err)
	}
	if f.cfg.Modulation, err = pce.ParseReach(f.reach); err != nil {
		return nil, fmt.Errorf("--reach: %w", err)
	}
	if f.perDirection {
		f.cfg.Sharing = pce.PerDirection
	}
	if len(f.domains) > 0 {
		return f.modelOfDomains(cmd)
	}
	t, err := f.load(cmd)
	if err != nil {
		return nil, err
	}
	return eon.OneDomain(t, f.cfg)
}

func (f *eonFlags) modelOfDomains(cmd *cobra.Command) (*eon.Model, error) {
	for _, name := range []string{"topology", "k", "policy", "by-hops"} {
		if cmd.Flags().Changed(name) {
			return nil, fmt.Errorf("--%s is for one domain, and cannot go with --domain", name)
		}
	}
	var domains []topology.Domain
	for _, spec := range f.domains {
		name, file, _ := strings.Cut(spec, "=")
		if file == "" {
			return nil, fmt.Errorf("--domain %s: write NAME=TOPOLOGY", spec)
		}
		t, err := topology.Load(file)
		if err != nil {
			return nil, fmt.Errorf("--domain %s: %w", name, err)
		}
		domains = append(domains, topology.Domain{Name: name, Topology: t})
	}
	return eon.Domains(domains, f.cfg)
}
