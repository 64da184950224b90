// Command roadmd is the agent: it makes one TL1-only ROADM an OpenFlow and SNMP device.
package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/sdnotify"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

func main() { cli.Main(rootCommand()) }

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "roadmd --config FILE",
		Short: "Make a TL1-only ROADM an OpenFlow and SNMP device",
		Long: "Make a TL1-only ROADM an OpenFlow and SNMP device.\n\n" +
			"Write a config with init, test it with check, and then run it. A variable like\n" +
			"ROADMD_LOG_LEVEL overrides the key log.level. SIGHUP reloads the config.\n" +
			"Stopping the agent removes no circuit.",
		Args: noArgs,
	}
	load := configFlag(root)
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		hangUps := cli.CatchHangUps()
		cfg, err := load()
		level := zap.NewAtomicLevelAt(cfg.Log.Level)
		log := cli.NewLogger(cmd.ErrOrStderr(), level, strings.EqualFold(cfg.Log.Format, "json"))
		// A misspelt variable may be why the config is refused.
		logEnvWarnings(log)
		if err != nil {
			return err
		}
		a, err := agent.New(cfg, log)
		if err != nil {
			return err
		}
		// The listeners are open. A device that is down must not fail the unit.
		if err := sdnotify.Ready(); err != nil {
			log.Warn(err.Error())
		}
		go hangUps.Serve(cmd.Context(), reloader{load, a, level, log}.hangUp)
		return a.Run(cmd.Context())
	}
	root.AddCommand(initCommand(), checkCommand())
	return root
}

// noArgs is cobra.NoArgs, which would call a config file an unknown command.
func noArgs(cmd *cobra.Command, args []string) error {
	if len(args) > 0 && filepath.Ext(args[0]) != "" {
		return fmt.Errorf("a config is named by a flag: %s --config %s", cmd.CommandPath(), args[0])
	}
	return cobra.NoArgs(cmd, args)
}

// configFlag adds --config to cmd, and returns the function that loads it.
func configFlag(cmd *cobra.Command) func() (agent.Config, error) {
	path := cmd.Flags().StringP("config", "c", "", "the agent's config `file`")
	cobra.CheckErr(cmd.MarkFlagRequired("config"))
	return func() (agent.Config, error) {
		cfg, err := agent.LoadConfig(*path)
		return cfg, cli.Usage(err)
	}
}

func envWarnings() []string { return yamlfile.EnvWarnings[agent.Config]("ROADMD") }

func logEnvWarnings(log *zap.Logger) {
	for _, warning := range envWarnings() {
		log.Warn(warning)
	}
}
