// Roadm-controller is the reference controller. It holds only flags and wiring.
package main

import (
	"cmp"
	"errors"
	"net"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

func main() { cli.Main(newRoot()) }

func newRoot() *cobra.Command {
	var (
		path  string
		flags controller.Config
		trace bool
	)
	root := &cobra.Command{
		Use:   "roadm-controller",
		Short: "Light, restore and release lightpaths across roadmd agents",
		Long: `Light, restore and release lightpaths across roadmd agents.

Flags override the environment (ROADM_CONTROLLER_HTTP_LISTEN and the like), which
overrides the config file. Stopping the controller removes no lightpath. SIGHUP
makes it read the files of openflow.tls again.`,
		Example: "  roadm-controller --topology testbed\n  roadm-controller --config controller.yaml",
		Args:    cobra.NoArgs,
	}
	format := cli.FormatFlag(root)
	root.Flags().StringVar(&path, "config", "", "YAML config `file`")
	root.Flags().StringVar(&flags.Topology, "topology", "", "a `file`, or one of "+strings.Join(topology.Builtins(), ", "))
	root.Flags().StringVar(&flags.OpenFlow.Listen, "openflow", "", "`address` that agents connect to, after tls: for TLS (default 127.0.0.1:6653)")
	root.Flags().StringVar(&flags.HTTP.Listen, "http", "", "`address` of the API (default 127.0.0.1:8080)")
	root.Flags().StringVar(&flags.Store, "store", "", "`file` that keeps the lightpaths, or etcd://HOST:PORT/PREFIX (default roadm-controller.db in the state directory)")
	root.Flags().StringVar(&flags.HTTP.TokenFile, "token-file", "", "`file` that holds the API's token, which is needed beyond loopback")
	root.Flags().BoolVar(&trace, "trace", false, "log every OpenFlow message")

	root.RunE = func(cmd *cobra.Command, _ []string) error {
		hangUps := cli.CatchHangUps()
		log := cli.NewLogger(cmd.ErrOrStderr(), zap.InfoLevel, format.JSON())
		for _, warning := range yamlfile.EnvWarnings[controller.Config]("ROADM_CONTROLLER") {
			log.Warn(warning)
		}
		cfg, err := controller.LoadConfig(path)
		if err != nil {
			return cli.Usage(err)
		}
		cfg.Topology = cmp.Or(flags.Topology, cfg.Topology)
		cfg.OpenFlow.Listen = cmp.Or(flags.OpenFlow.Listen, cfg.OpenFlow.Listen)
		cfg.HTTP.Listen = cmp.Or(flags.HTTP.Listen, cfg.HTTP.Listen)
		if flags.HTTP.TokenFile != "" {
			cfg.HTTP.Token, cfg.HTTP.TokenFile = "", flags.HTTP.TokenFile
		}
		if cfg.Store = cmp.Or(flags.Store, cfg.Store); cfg.Store == "" {
			if cfg.Store, err = controller.DefaultStore(); err != nil {
				return cli.Usage(err)
			}
		}
		cfg.Logger = log
		if trace {
			cfg.Trace = func(node string, sent bool, summary string) {
				log.Info(summary, zap.String("node", node), zap.Bool("sent", sent))
			}
		}
		c, err := controller.New(cfg)
		if _, listening := errors.AsType[*net.OpError](err); listening {
			return err
		}
		if err != nil {
			return cli.Usage(err)
		}
		go hangUps.Serve(cmd.Context(), func() { reloadTLS(c, log) })
		return c.Run(cmd.Context())
	}
	return root
}

func reloadTLS(c *controller.Controller, log *zap.Logger) {
	if err := c.ReloadTLS(); err != nil {
		log.Error("cannot reload the certificates; the old ones stay in use", zap.Error(err))
		return
	}
	log.Info("reloaded any certificates of openflow.tls; other changes need a restart")
}
