package main

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/pcep"
)

// pcepCLI holds the flags of the pcep commands.
type pcepCLI struct {
	address string
	timeout time.Duration
	rate    float64
	format  *cli.Format
}

func pcepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "pcep", Short: "Compute, create and remove packet services over PCEP",
		Example: "  roadmctl pcep initiate video 10.0.0.1 10.0.0.14 --rate 10\n  roadmctl pcep remove video",
	}
	p := &pcepCLI{format: cli.FormatFlag(cmd)}
	cmd.PersistentFlags().StringVar(&p.address, "pcep", "127.0.0.1:4189", "PCEP `address` of the controller")
	cmd.PersistentFlags().DurationVar(&p.timeout, "timeout", 2*time.Minute, "how long to wait")
	compute := &cobra.Command{Use: "compute FROM TO", Short: "Find a path between two router ids, and reserve nothing", Args: cobra.ExactArgs(2), RunE: p.compute}
	initiate := &cobra.Command{Use: "initiate NAME FROM TO", Short: "Create a service between two router ids", Args: cobra.ExactArgs(3), RunE: p.initiate}
	for _, c := range []*cobra.Command{compute, initiate} {
		c.Flags().Float64Var(&p.rate, "rate", 10, "bandwidth in `Gb/s`")
	}
	cmd.AddCommand(compute, initiate,
		&cobra.Command{Use: "list", Short: "List the services", Args: cobra.NoArgs, RunE: p.list},
		&cobra.Command{Use: "remove NAME", Short: "Remove a service, and the light that only it used", Args: cobra.ExactArgs(1), RunE: p.remove},
	)
	return cmd
}

// session runs do in a session of its own.
func (p *pcepCLI) session(cmd *cobra.Command, do func(*pcep.Client) error) error {
	ctx, cancel := context.WithTimeout(cmd.Context(), p.timeout)
	defer cancel()
	client, err := pcep.Dial(ctx, p.address)
	if err != nil {
		return fmt.Errorf("reaching the controller at %s (set with --pcep): %w", p.address, err)
	}
	defer client.Close()
	if err = do(client); err != nil && ctx.Err() != nil {
		return fmt.Errorf("no answer came, and the controller may still act; see roadmctl pcep list: %w", ctx.Err())
	}
	return err
}

func (p *pcepCLI) demand(from, to string) (pcep.EndPoints, pcep.Bandwidth, error) {
	var ends [2]netip.Addr
	for i, text := range []string{from, to} {
		var err error
		if ends[i], err = netip.ParseAddr(text); err != nil || !ends[i].Is4() {
			return pcep.EndPoints{}, 0, cli.Usage(fmt.Errorf("%q is not a router id, like 10.0.0.1", text))
		}
	}
	if valid := p.rate >= 0.001 && p.rate <= 1e6; !valid {
		return pcep.EndPoints{}, 0, cli.Usage(fmt.Errorf("--rate %v is not from 0.001 to 1000000 Gb/s", p.rate))
	}
	return pcep.EndPoints{Source: ends[0], Destination: ends[1]}, pcep.Gbps(p.rate), nil
}

func (p *pcepCLI) compute(cmd *cobra.Command, args []string) error {
	ends, rate, err := p.demand(args[0], args[1])
	if err != nil {
		return err
	}
	return p.session(cmd, func(c *pcep.Client) error {
		path, err := c.Compute(ends, rate)
		if err != nil {
			return err
		}
		shown := newPCEPPath(path)
		return p.format.Print(cmd.OutOrStdout(), shown, shown.print)
	})
}

func (p *pcepCLI) initiate(cmd *cobra.Command, args []string) error {
	ends, rate, err := p.demand(args[1], args[2])
	if err != nil {
		return err
	}
	return p.session(cmd, func(c *pcep.Client) error {
		report, err := c.Initiate(args[0], ends, rate)
		if err != nil {
			return err
		}
		s := newPCEPService(report)
		err = p.format.Print(cmd.OutOrStdout(), s, func(w io.Writer) {
			printRow(w, fmt.Sprintf("Service %s is %s, at %v Gb/s.", s.Name, s.State, s.RateGbps))
			s.print(w)
		})
		if err == nil && report.State != pcep.Up && report.State != pcep.Active {
			// A cut can come between the last barrier and the report.
			return fmt.Errorf("service %s was created, but is now %s", args[0], s.State)
		}
		return err
	})
}

func (p *pcepCLI) list(cmd *cobra.Command, _ []string) error {
	return p.session(cmd, func(c *pcep.Client) error {
		services := []pcepService{}
		for _, r := range c.LSPs {
			services = append(services, newPCEPService(r))
		}
		return p.format.Print(cmd.OutOrStdout(), services, func(w io.Writer) {
			fmt.Fprintln(w, "PLSP-ID\tNAME\tSTATE\tGB/S\tROUTE")
			for _, s := range services {
				printRow(w, s.ID, s.Name, s.State, s.RateGbps, strings.Join(s.Client, " "))
			}
		})
	})
}

func (p *pcepCLI) remove(cmd *cobra.Command, args []string) error {
	return p.session(cmd, func(c *pcep.Client) error {
		i := slices.IndexFunc(c.LSPs, func(r pcep.Report) bool { return r.Name == args[0] })
		if i < 0 {
			return fmt.Errorf("no service is named %q; see roadmctl pcep list", args[0])
		}
		if err := c.Remove(c.LSPs[i].ID); err != nil {
			return err
		}
		return p.format.Print(cmd.OutOrStdout(), map[string]string{"removed": args[0]}, func(w io.Writer) {
			fmt.Fprintf(w, "Service %s is removed.\n", args[0])
		})
	})
}

type pcepPath struct {
	RateGbps float64    `json:"rate_gbps"`
	Client   []string   `json:"client_route"`
	Servers  [][]string `json:"server_routes"`
}

func newPCEPPath(path pcep.Path) pcepPath {
	spell := func(route pcep.ERO) []string {
		hops := []string{}
		for _, h := range route {
			hops = append(hops, h.String())
		}
		return hops
	}
	p := pcepPath{path.Bandwidth.Gbps(), spell(path.Client), [][]string{}}
	for _, route := range path.Servers {
		p.Servers = append(p.Servers, spell(route))
	}
	return p
}

func (p pcepPath) print(w io.Writer) {
	fmt.Fprintf(w, "packet\t%s\n", strings.Join(p.Client, " "))
	for _, route := range p.Servers {
		fmt.Fprintf(w, "light\t%s\n", strings.Join(route, " "))
	}
}

type pcepService struct {
	ID    uint32 `json:"plsp_id"`
	Name  string `json:"name"`
	State string `json:"state"`
	pcepPath
}

func newPCEPService(r pcep.Report) pcepService {
	return pcepService{r.ID, r.Name, r.State.String(), newPCEPPath(r.Path)}
}
