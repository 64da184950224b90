// Roadm-lab runs emulated ROADMs, alone or as a whole network with agents and a
// controller. It holds only flags and wiring.
package main

import (
	"cmp"
	"errors"
	"net"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/lab/emulator"
)

func main() { cli.Main(newRoot()) }

func newRoot() *cobra.Command {
	root := &cobra.Command{Use: "roadm-lab", Short: "Try roadmd without hardware"}
	root.AddCommand(demoCommand(), benchCommand(), chaosCommand(), loadCommand(), upCommand(), discoverCommand(), simulateCommand(), roadmCommand(),
		fiberCommand("cut", "Cut the fibers between two nodes of a running lab"),
		fiberCommand("repair", "Repair the fibers between two nodes of a running lab"))
	return root
}

// A commandTime is the value of --command-time, where 0 is no delay.
type commandTime struct{ into *time.Duration }

func commandTimeFlag(cmd *cobra.Command, into *time.Duration) {
	*into = cmp.Or(*into, 60*time.Millisecond)
	cmd.Flags().Var(commandTime{into}, "command-time", "how long a device takes to make or remove a cross-connect")
}

func (c commandTime) Set(s string) error {
	d, err := time.ParseDuration(s)
	if err != nil || d < 0 {
		return errors.New("write it like 60ms, 2s or 0")
	}
	if *c.into = d; d == 0 {
		*c.into = emulator.NoDelay
	}
	return nil
}

func (c commandTime) String() string { return max(*c.into, 0).String() }

func (commandTime) Type() string { return "duration" }

// setUpError marks err as bad usage, unless an address could not be had.
func setUpError(err error) error {
	if _, ok := errors.AsType[*net.OpError](err); ok {
		return err
	}
	return cli.Usage(err)
}
