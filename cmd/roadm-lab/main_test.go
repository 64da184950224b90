package main

import (
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/cli"
)

// runLab returns the exit status of a command line, and all that it printed.
func runLab(t *testing.T, args string) (int, string) {
	var out strings.Builder
	root := newRoot()
	root.SetOut(&out)
	root.SetErr(&out)
	return cli.Run(t.Context(), root, strings.Fields(args)), out.String()
}

func TestDemoPairsFlows(t *testing.T) {
	status, out := runLab(t, "demo --command-time 0 --pair-flows")
	if status != 0 || !strings.Contains(out, "2WAY") || strings.Contains(out, "ERROR") {
		t.Errorf("got status %d; want 0, a two-way command and no error in\n%s", status, out)
	}
}

func TestMistakesAreExplained(t *testing.T) {
	const ownController = "up --http 127.0.0.1:0 --controller tcp:127.0.0.1:6653 "
	for args, want := range map[string]string{
		"up nsfnet":                          "with --topology",
		"cut 1":                              "two ends of the fiber",
		"load":                               "each domain's controller",
		"demo --profile sdh":                 `--profile: "sdh" is not a profile; use mapping, circuit or optical`,
		"discover --method guess":            "--method: unknown",
		"up --http 127.0.0.1:0 --pcep 4189":  `--pcep: "4189" is not`,
		ownController + "--controller 6653":  `--controller: "6653" is not`,
		ownController + "--discover coded":   "cannot go with other controllers",
		ownController + "--edge 127.0.0.1:0": "cannot go with other controllers",
	} {
		if status, out := runLab(t, args); status != 2 || !strings.Contains(out, want) {
			t.Errorf("%s: got status %d and %q, want 2 and %q", args, status, out, want)
		}
	}
}
