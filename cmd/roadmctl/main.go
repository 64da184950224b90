// Roadmctl is the tool of operators and vendors. It talks to agents and the
// controller, and works with TL1 and dialects.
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
	addGroup(root, "An agent:", agentCommands()...)
	addGroup(root, "The reference controller:", lightpathCommand(), interdomainCommand(), networkCommand(), discoveryCommand(), pcepCommand())
	addGroup(root, "Devices and files:", newTL1Command(), dialectCommand(), topologyFileCommand(), onosCommand())
	return root
}

// addGroup adds commands that the help lists under one title.
func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}
