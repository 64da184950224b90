package main

import (
	"fmt"
	"io"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/httpapi"
)

// fiberCommand calls the lab's route that is named verb.
func fiberCommand(verb, short string) *cobra.Command {
	cmd := &cobra.Command{Use: verb + " A B", Short: short, Args: explainArgs(cobra.ExactArgs(2), "name the nodes at the two ends of the fiber")}
	client := &httpapi.Client{Server: "the lab", Flag: "--http"}
	cmd.Flags().StringVar(&client.Address, "http", defaultHTTP, "`address` of the lab")
	cmd.Flags().StringVar(&client.TokenFile, "token-file", "", "`file` that holds the lab's token")
	format := cli.FormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var answer map[string]string
		ends := map[string]string{"a": args[0], "b": args[1]}
		if err := client.Call(cmd.Context(), http.MethodPost, "/lab/v1/"+verb, ends, http.StatusOK, &answer); err != nil {
			return err
		}
		return format.Print(cmd.OutOrStdout(), answer, func(w io.Writer) {
			fmt.Fprintf(w, "The fiber between %s and %s is %s.\n", args[0], args[1], answer["state"])
		})
	}
	return cmd
}
