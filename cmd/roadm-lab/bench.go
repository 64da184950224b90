package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/cmd/roadm-lab/internal/bench"
	"github.com/roadmd/roadmd/internal/cli"
)

func benchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure the agent and the controller, each figure beside its baseline",
		Long: "Measure the agent and the controller, each figure beside its baseline, and print a Markdown table.\n" +
			"A missed target is a row of the table; only a wrong result is a failure.",
		Args: cobra.NoArgs,
	}
	var o bench.Options
	names := strings.Join(bench.Names(), ", ")
	only := cmd.Flags().StringSlice("only", nil, "run only these `names`: "+names)
	cmd.Flags().BoolVar(&o.Quick, "quick", false, "shrink every size: it checks results, but the figures mean little")
	cmd.Flags().StringVar(&o.Dir, "dir", os.TempDir(), "the `directory` for state and logs during the run; it should be on a disk")
	format := cli.FormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		for _, name := range *only {
			if !slices.Contains(bench.Names(), name) {
				return cli.Usage(fmt.Errorf("--only: no benchmark is named %q; there are %s", name, names))
			}
		}
		if o.Dir, err = benchDir(o.Dir, cmd.ErrOrStderr()); err != nil {
			return cli.Usage(fmt.Errorf("--dir: %w", err))
		}
		if err := findPrograms(&o); err != nil {
			return err
		}
		o.Progress = cmd.ErrOrStderr()
		rows, err := bench.Run(cmd.Context(), o, *only...)
		if len(rows) == 0 {
			return err
		}
		return cmp.Or(err, format.Print(cmd.OutOrStdout(), rows, func(w io.Writer) { bench.WriteTable(w, rows) }))
	}
	cmd.AddCommand(&cobra.Command{
		Use: bench.BareClientCommand, Hidden: true, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return bench.BareClient(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout())
		},
	})
	return cmd
}

// benchDir checks dir and makes it absolute, and tells w of it.
func benchDir(dir string, w io.Writer) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	if info, err := os.Stat(dir); err != nil {
		return "", err
	} else if !info.IsDir() {
		return "", fmt.Errorf("%s is not a directory", dir)
	}
	fmt.Fprintln(w, "State and logs are under", dir)
	if bench.InMemory(dir) {
		fmt.Fprintln(w, "That is in memory, which flatters the agent; name a directory on a disk with --dir")
	}
	return dir, nil
}

// findPrograms looks beside this program, and then on PATH.
func findPrograms(o *bench.Options) (err error) {
	if o.Lab, err = os.Executable(); err != nil {
		return err
	}
	if o.Roadmd, err = findBeside(o.Lab, "roadmd"); err != nil {
		return err
	}
	o.Controller, err = findBeside(o.Lab, "roadm-controller")
	return err
}

func findBeside(self, name string) (string, error) {
	for _, candidate := range []string{filepath.Join(filepath.Dir(self), name), name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is neither beside %s nor on PATH; \"make build\" builds it", name, self)
}
