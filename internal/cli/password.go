package cli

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

// PasswordVariable is the environment variable that holds a device's password.
const PasswordVariable = "ROADMD_DEVICE_PASSWORD"

const maxPasswordFile = 4096

// ReadPassword takes a password from file, PasswordVariable or a prompt, in that
// order. It takes none from the arguments, which any user can see.
func ReadPassword(cmd *cobra.Command, file string) (string, error) {
	if file != "" {
		text, err := textfile.Read(file, maxPasswordFile)
		password := strings.TrimRight(string(text), "\n")
		if err == nil && (password == "" || strings.Contains(password, "\n")) {
			return "", fmt.Errorf("%s must hold the password on one line", file)
		}
		return password, err
	}
	if password := os.Getenv(PasswordVariable); password != "" {
		return password, nil
	}
	in, ok := Terminal(cmd.InOrStdin())
	if !ok {
		return "", fmt.Errorf("no password, and no terminal to ask at; set %s or --password-file", PasswordVariable)
	}
	cmd.PrintErr("Password: ")
	defer cmd.PrintErrln()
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
		return "", errors.Join(errors.New("interrupted"), term.Restore(terminal, before))
	}
}

// Terminal returns a command's input or output as a file, if it is a terminal.
func Terminal(stream any) (*os.File, bool) {
	f, ok := stream.(*os.File)
	return f, ok && term.IsTerminal(int(f.Fd()))
}
