package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/lab"
)

const defaultHTTP = "127.0.0.1:8080"

func upCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "up",
		Short:   "Run a network of ROADMs, agents and the controller until stopped",
		Example: "  roadm-lab up --topology nsfnet\n  roadm-lab up --controller tcp:127.0.0.1:6653 --profile optical",
		Args:    cobra.NoArgs,
	}
	var cfg lab.Config
	flags := cmd.Flags()
	topologyFlag(cmd, &cfg.Topology)
	flags.StringVar(&cfg.Discover, "discover", "", "tell the controller of no links, and have it find them by this `method`: coded, parallel or sequential")
	toneFlags(cmd, &cfg)
	flags.StringVar(&cfg.HTTP, "http", defaultHTTP, "`address` of the controller's and the lab's routes")
	flags.StringVar(&cfg.TokenFile, "token-file", "", "`file` that holds a token for those routes, which is needed beyond loopback")
	flags.StringVar(&cfg.Edge, "edge", "", "`address` for the packet switches of the topology (default: a free port)")
	flags.StringVar(&cfg.PCEP.Listen, "pcep", "", "serve PCEP at this `address`; a topology without packet nodes gets one at each ROADM")
	flags.BoolVar(&cfg.PCEP.AllowPlaintext, "pcep-allow-plaintext", false, "let --pcep be beyond loopback, with no authentication")
	flags.StringArrayVar(&cfg.TAPs, "tap", nil, "make an add/drop port a TAP device, as `NODE:PORT=DEVICE`; repeatable; Linux only")
	verbose := flags.BoolP("verbose", "v", false, "log every change, not only what goes wrong")
	commandTimeFlag(cmd, &cfg.CommandTime)
	controllers := flags.StringArray("controller", nil, "your own controller, as `tcp:HOST:PORT`, in place of the reference one; repeatable")
	domains := flags.StringArray("domain", nil, domainUsage)
	profiles := flags.StringArray("profile", []string{"mapping"}, profileUsage+"; give it once, or once for each --controller")
	format := cli.FormatFlag(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		level := zap.WarnLevel
		if *verbose {
			level = zap.InfoLevel
		}
		cfg.Log = cli.NewLogger(cmd.ErrOrStderr(), level, format.JSON())
		if strings.HasPrefix(cfg.HTTP, ":") {
			cfg.HTTP = "127.0.0.1" + cfg.HTTP
		}
		if err := pairUp(&cfg, *controllers, *profiles); err != nil {
			return cli.Usage(err)
		}
		if err := addDomains(&cfg, *domains, flags.Changed("topology")); err != nil {
			return cli.Usage(err)
		}
		l, err := lab.New(cfg)
		if err != nil {
			return setUpError(err)
		}
		g, ctx := errgroup.WithContext(cmd.Context())
		g.Go(func() error { return l.Run(ctx) })
		g.Go(func() error { return announce(ctx, cmd.OutOrStdout(), format, l) })
		return g.Wait()
	}
	return cmd
}

// pairUp gives all controllers the one profile, or each its own.
func pairUp(cfg *lab.Config, controllers, profiles []string) error {
	shared := len(profiles) == 1
	if shared {
		cfg.Profile = profiles[0]
	} else if len(profiles) != len(controllers) {
		return errors.New("give --profile once, or once for each --controller; for a mixed network, write --profile mapping,optical")
	}
	for i, address := range controllers {
		e := agent.Endpoint{Address: address}
		if !shared {
			e.Profile = profiles[i]
		}
		cfg.Controllers = append(cfg.Controllers, e)
	}
	return nil
}

// announce prints where everything listens, once it can be used.
func announce(ctx context.Context, w io.Writer, format *cli.Format, l *lab.Lab) error {
	if l.WaitReady(ctx) != nil {
		return nil // It was stopped first.
	}
	type node struct {
		Name       string `json:"name"`
		DatapathID string `json:"datapath_id"`
		OpenFlow   string `json:"openflow"`
		TL1        string `json:"tl1"`
		HTTP       string `json:"http"`
		RouterID   string `json:"router_id,omitempty"`
	}
	summary := struct {
		HTTP  string `json:"http"`
		Edge  string `json:"edge,omitempty"`
		PCEP  string `json:"pcep,omitempty"`
		Nodes []node `json:"nodes"`
	}{HTTP: l.HTTPAddr().String()}
	if edge := l.EdgeAddr(); edge != nil {
		summary.Edge = "tcp:" + edge.String()
	}
	if pcep := l.PCEPAddr(); pcep != nil {
		summary.PCEP = pcep.String()
	}
	for _, n := range l.Nodes() {
		summary.Nodes = append(summary.Nodes, node{n.Name, n.DatapathID.String(), "tcp:" + n.OpenFlowAddr().String(), n.TL1Addr().String(), n.HTTPAddr().String(), l.RouterID(n.Name)})
	}
	return format.Print(w, summary, func(w io.Writer) {
		fmt.Fprintln(w, "NODE\tDATAPATH ID\tAGENT (OpenFlow)\tDEVICE (TL1)\tAGENT (HTTP)")
		for _, n := range summary.Nodes {
			fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", n.Name, n.DatapathID, n.OpenFlow, n.TL1, n.HTTP)
		}
		if summary.PCEP != "" {
			fmt.Fprintf(w, "\nPCEP peers connect to %s.\nPACKET NODE\tROUTER ID\n", summary.PCEP)
			for _, n := range summary.Nodes {
				fmt.Fprintf(w, "%s\t%s\n", n.Name, cmp.Or(n.RouterID, "-"))
			}
		}
		fmt.Fprintf(w, "\nThe devices take user %s with password %s.\n", lab.Username, lab.Password)
		if summary.Edge != "" {
			fmt.Fprintf(w, "Packet switches connect to %s.\n", summary.Edge)
		}
		fmt.Fprintf(w, "The lab is ready at http://%s. Stop it with Ctrl-C.\n", summary.HTTP)
	})
}
