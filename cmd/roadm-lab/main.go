// Roadm-lab runs emulated ROADMs, alone or as a whole network with agents and a
// controller. It holds only flags and wiring.
package main

import (
	"errors"
	"fmt"
	"net"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
)

func main() { cli.Main(newRoot()) }

func newRoot() *cobra.Command {
	root := &cobra.Command{Use: "roadm-lab", Short: "Try roadmd without hardware"}
	root.AddCommand(demoCommand(), benchCommand(), chaosCommand(), loadCommand(), upCommand(), discoverCommand(), simulateCommand(), roadmCommand(),
		fiberCommand("cut", "Cut the fibers between two nodes of a running lab"),
		fiberCommand("repair", "Repair the fibers between two nodes of a running lab"))
	return root
}

// explainArgs says what to do in place of cobra's count of arguments.
func explainArgs(check cobra.PositionalArgs, advice string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if check(cmd, args) != nil {
			return errors.New(advice)
		}
		return nil
	}
}

var flagsOnly = explainArgs(cobra.NoArgs, "this command takes only flags; name a network with --topology")

// setUpError marks err as bad usage, unless an address could not be had.
func setUpError(err error) error {
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("%w; stop the lab or controller that has it, or give another address", err)
	}
	if _, ok := errors.AsType[*net.OpError](err); ok {
		return err
	}
	return cli.Usage(err)
}
