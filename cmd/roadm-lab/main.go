// Roadm-lab runs emulated ROADMs, alone or as a whole network with agents and a
// controller. It holds only flags and wiring.
package main

import (
	"errors"
	"net"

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

// setUpError marks err as bad usage, unless an address could not be had.
func setUpError(err error) error {
	if _, ok := errors.AsType[*net.OpError](err); ok {
		return err
	}
	return cli.Usage(err)
}
