package main

import (
	"errors"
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
		Args:    flagsOnly,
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
	pairFlowsFlag(cmd, &cfg)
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
			return setUpError(blameFlag(cmd, err))
		}
		g, ctx := errgroup.WithContext(cmd.Context())
		g.Go(func() error { return l.Run(ctx) })
		g.Go(func() error { return announce(ctx, cmd.OutOrStdout(), format, l, cfg.Domains) })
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
