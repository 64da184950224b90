package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/httpapi"
)

// controllerFlag adds --controller and its credentials to cmd and its subcommands.
func controllerFlag(cmd *cobra.Command) *httpapi.Client {
	c := &httpapi.Client{Server: "the controller", Flag: "--controller", CAFlag: "--ca"}
	flags := cmd.PersistentFlags()
	address := cmp.Or(os.Getenv("ROADMCTL_CONTROLLER"), "127.0.0.1:8080")
	flags.StringVar(&c.Address, "controller", address, "host:port or `URL` of the controller's API; also ROADMCTL_CONTROLLER")
	flags.StringVar(&c.Token, "token", "", "the controller's `token`, which other users can see here; also ROADMCTL_TOKEN")
	flags.StringVar(&c.TokenFile, "token-file", "", "`file` that holds the token; also ROADMCTL_TOKEN_FILE")
	flags.StringVar(&c.CAFile, "ca", os.Getenv("ROADMCTL_CA"), "PEM `file` of the authority that signed the controller's certificate; also ROADMCTL_CA")
	// As a flag's default, the token would be printed by --help.
	cmd.PersistentPreRun = func(*cobra.Command, []string) {
		if c.Token == "" && c.TokenFile == "" {
			c.Token, c.TokenFile = os.Getenv("ROADMCTL_TOKEN"), os.Getenv("ROADMCTL_TOKEN_FILE")
		}
	}
	return c
}

// A controllerCLI is what the controller's commands share.
type controllerCLI struct {
	controller *httpapi.Client
	format     *cli.Format
}

func newControllerCLI(cmd *cobra.Command) controllerCLI {
	return controllerCLI{controllerFlag(cmd), cli.FormatFlag(cmd)}
}

// call also prints a refusal if the output is JSON, so that a script can read
// its reason.
func (c controllerCLI) call(cmd *cobra.Command, method, path string, request any, want int, answer any) error {
	err := c.controller.Call(cmd.Context(), method, path, request, want, answer)
	if r, ok := errors.AsType[*httpapi.Refusal](err); ok {
		if c.format.JSON() {
			err = errors.Join(err, c.format.Print(cmd.OutOrStdout(), r, nil))
		}
		if r.Reason == httpapi.Invalid {
			err = cli.Usage(err)
		}
	}
	return err
}

// show prints what is at path: the controller's own JSON, with every field, or a
// table of those in T.
func show[T any](c controllerCLI, cmd *cobra.Command, path string, table func(io.Writer, T)) error {
	var body json.RawMessage
	if err := c.call(cmd, http.MethodGet, path, nil, http.StatusOK, &body); err != nil {
		return err
	}
	var answer T
	if err := json.Unmarshal(body, &answer); err != nil {
		return fmt.Errorf("the answer is not that of a controller; check --controller: %w", err)
	}
	return c.format.Print(cmd.OutOrStdout(), body, func(w io.Writer) { table(w, answer) })
}

func tableCommand[T any](c controllerCLI, name, short, path string, table func(io.Writer, T)) *cobra.Command {
	return &cobra.Command{
		Use: name, Short: short, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return show(c, cmd, path, table) },
	}
}
