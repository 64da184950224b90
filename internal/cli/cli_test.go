package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
)

func testCommand() *cobra.Command {
	returns := func(use string, err error) *cobra.Command {
		return &cobra.Command{Use: use, Args: cobra.NoArgs, RunE: func(*cobra.Command, []string) error { return err }}
	}
	root, group, show := &cobra.Command{Use: "prog", Args: cobra.NoArgs}, &cobra.Command{Use: "group"}, &cobra.Command{Use: "show"}
	format := FormatFlag(show)
	show.RunE = func(cmd *cobra.Command, _ []string) error {
		return format.Print(cmd.OutOrStdout(), []string{"a->b"}, func(w io.Writer) { fmt.Fprint(w, "a\tb\nlong\tc\n") })
	}
	group.AddCommand(returns("ok", Usage(nil)))
	root.AddCommand(group, show,
		returns("fail", errors.New("no light")),
		returns("config", fmt.Errorf("reading: %w", Usage(errors.New("bad key")))),
		&cobra.Command{Use: "plain", Run: func(cmd *cobra.Command, _ []string) { cmd.Print("it ran") }})
	return root
}

func TestRun(t *testing.T) {
	for _, tt := range []struct {
		args           string
		status         int
		stdout, stderr string
	}{
		{"group ok", 0, "", ""},
		{"plain", 0, "it ran", ""},
		{"group", 0, "Usage:", ""},
		{"--version", 0, "prog version " + Version(), ""},
		{"show", 0, "a     b\nlong  c\n", ""},
		{"show --format JSON", 0, "[\n  \"a->b\"\n]\n", ""},
		{"fail", 1, "", "prog: no light\n"},
		{"config", 2, "", "prog: reading: bad key\n"},
		{"typo", 2, "", `unknown command "typo"`},
		{"group typo", 2, "", "See 'prog group --help'."},
		{"fail --typo", 2, "", "unknown flag"},
		{"show --format xml", 2, "", "use text or json"},
	} {
		var stdout, stderr strings.Builder
		root := testCommand()
		root.SetOut(&stdout)
		root.SetErr(&stderr)
		status := Run(t.Context(), root, strings.Fields(tt.args))
		if status != tt.status || !holds(stdout.String(), tt.stdout) || !holds(stderr.String(), tt.stderr) {
			t.Errorf("%+v: got status %d, stdout %q, stderr %q", tt, status, &stdout, &stderr)
		}
	}
}

func holds(got, want string) bool { return strings.Contains(got, want) && (want != "" || got == "") }

func TestLoggerDropsNoLine(t *testing.T) {
	for asJSON, want := range map[bool]string{true: `"msg":"cut","took":"1s"}`, false: "\tcut\t"} {
		var out strings.Builder
		log := NewLogger(&out, zap.InfoLevel, asJSON)
		for range 300 {
			log.Info("cut", zap.Duration("took", time.Second))
			log.Debug("cut", zap.Duration("took", time.Second))
		}
		if n := strings.Count(out.String(), want); n != 300 {
			t.Errorf("%d lines hold %q; want 300", n, want)
		}
	}
}
