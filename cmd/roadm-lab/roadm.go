package main

import (
	"cmp"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

func roadmCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "roadm --config FILE",
		Short: "Serve the one ROADM that an agent's config describes",
		Args:  cobra.NoArgs,
	}
	path := cmd.Flags().StringP("config", "c", "", "the agent's config `file`")
	cobra.CheckErr(cmd.MarkFlagRequired("config"))
	listen := cmd.Flags().String("listen", "", "`address` to serve TL1 on (default: the config's device.address)")
	trace := cmd.Flags().Bool("trace", false, "print every TL1 message")
	var delay time.Duration
	commandTimeFlag(cmd, &delay)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		cfg, err := agent.LoadConfig(*path)
		if err != nil {
			return cli.Usage(err)
		}
		device, err := lab.DeviceFor(cfg)
		if err != nil {
			return cli.Usage(err)
		}
		device.CommandTime = delay
		if *trace {
			device.Trace = func(_ bool, text string) {
				fmt.Fprintln(cmd.OutOrStdout(), strings.Join(strings.Fields(text), " "))
			}
		}
		roadm, err := emulator.New(device)
		if err != nil {
			return cli.Usage(err)
		}
		l, err := net.Listen("tcp", cmp.Or(*listen, cfg.Device.Address))
		if err != nil {
			return fmt.Errorf("%w; choose another address with --listen", err)
		}
		defer l.Close()
		var over string
		if strings.EqualFold(cfg.Device.Transport, "ssh") {
			var fingerprint string
			if l, fingerprint, err = roadm.OverSSH(l); err != nil {
				return err
			}
			over = " over SSH, host key " + fingerprint
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s: TL1 on %v%s\n", roadm.Name(), l.Addr(), over)
		return roadm.Serve(cmd.Context(), l)
	}
	return cmd
}
