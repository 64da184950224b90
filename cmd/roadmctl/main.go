// Roadmctl is the tool of operators and vendors. It talks to agents and the
// controller, and works with TL1 and dialects. It holds only flags and wiring.
package main

import (
	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
)

func main() { cli.Main(newRoot()) }

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "roadmctl",
		Short: "Work with roadmd agents, the controller and TL1 devices",
	}
	root.AddCommand(newTL1Command(), dialectCommand(), lightpathCommand(), interdomainCommand(), networkCommand(), discoveryCommand(), topologyFileCommand(), onosCommand())
	root.AddCommand(pcepCommand())
	root.AddCommand(agentCommands()...)
	return root
}
