package main

import (
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"
)

const crossingsRoute = "/v1/interdomain/lightpaths"

// A crossing is one domain's part of a lightpath across several.
type crossing struct {
	ID, From, To, State, Downstream string
	Regenerated                     bool
	Segments                        []lightpath
}

type domainCounts struct {
	Domain                    string
	Lit, Regenerated, Blocked int
}

func interdomainCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "interdomain", Short: "Add, list and delete lightpaths to other domains"}
	c := newControllerCLI(cmd)
	cmd.AddCommand(c.addCrossingCommand(),
		tableCommand(c, "list", "List this domain's part of each lightpath", crossingsRoute, printCrossings),
		tableCommand(c, "counts", "Count the requests that were lit, regenerated here and blocked", "/v1/interdomain", printDomainCounts),
		c.deleteCommand("Release a lightpath, and wait until every domain is clear", crossingsRoute, "Deleted lightpath %s in every domain."),
	)
	return cmd
}

func (c controllerCLI) addCrossingCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "add NODE ADDRESS",
		Short:   "Light a path to an address in another domain, and wait until it is up",
		Example: "  roadmctl interdomain add W1 10.2.0.7 --rate 100 --duration 1h",
		Args:    cobra.ExactArgs(2),
	}
	rate := cmd.Flags().Float64("rate", 100, "bit rate in `Gb/s`")
	duration := cmd.Flags().String("duration", "", "release it after this `time`, like 90s or 2h")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		request := map[string]any{"from": args[0], "to": args[1], "rate_gbps": *rate, "duration": *duration}
		return light(c, cmd, crossingsRoute, request, http.StatusCreated, printCrossings)
	}
	return cmd
}

func printCrossings(w io.Writer, list []crossing) {
	fmt.Fprintln(w, "ID\tSTATE\tFROM\tTO\tNEXT DOMAIN\tREGENERATED HERE\tCHANNEL\tROUTE HERE")
	for _, x := range list {
		var last lightpath
		if n := len(x.Segments); n > 0 {
			last = x.Segments[n-1]
		}
		printRow(w, x.ID, x.State, x.From, x.To, x.Downstream, either(x.Regenerated, "yes", "no"), last.channelCell(), last.routeCell())
	}
}

func printDomainCounts(w io.Writer, c domainCounts) {
	fmt.Fprintln(w, "DOMAIN\tLIT\tREGENERATED\tBLOCKED")
	printRow(w, c.Domain, fmt.Sprint(c.Lit), fmt.Sprint(c.Regenerated), fmt.Sprint(c.Blocked))
}
