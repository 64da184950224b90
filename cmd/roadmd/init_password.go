package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/roadmd/roadmd/internal/textfile"
)

const (
	passwordVariable = "ROADMD_DEVICE_PASSWORD"
	maxPasswordFile  = 4096
)

// readPassword takes none from the arguments, which any user can see.
func readPassword(cmd *cobra.Command, file string) (string, error) {
	if file != "" {
		text, err := textfile.Read(file, maxPasswordFile)
		return strings.TrimRight(string(text), "\n"), err
	}
	if password := os.Getenv(passwordVariable); password != "" {
		return password, nil
	}
	in, ok := cmd.InOrStdin().(*os.File)
	if !ok || !term.IsTerminal(int(in.Fd())) {
		return "", fmt.Errorf("no password, and no terminal to ask at; set %s or --password-file", passwordVariable)
	}
	fmt.Fprint(cmd.ErrOrStderr(), "Password: ")
	defer fmt.Fprintln(cmd.ErrOrStderr())
	return readUnechoed(cmd.Context(), int(in.Fd()))
}

// readUnechoed gives up at Ctrl-C, and then turns the echo back on.
func readUnechoed(ctx context.Context, terminal int) (string, error) {
	before, err := term.GetState(terminal)
	if err != nil {
		return "", err
	}
	var password []byte
	done := make(chan error, 1)
	go func() {
		var err error
		password, err = term.ReadPassword(terminal)
		done <- err
	}()
	select {
	case err := <-done:
		return string(password), err
	case <-ctx.Done():
		return "", errors.Join(ctx.Err(), term.Restore(terminal, before))
	}
}
