package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/roadmd/roadmd/internal/cli"
)

// simulate runs a small study. A flag in args overrides its size.
func simulate(t *testing.T, wantStatus int, args string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	root := newRoot()
	root.SetOut(&out)
	root.SetErr(&errs)
	model, flags, _ := strings.Cut(args, " ")
	if status := cli.Run(t.Context(), root, strings.Fields("simulate "+model+" --requests 200 --runs 2 "+flags)); status != wantStatus {
		t.Fatalf("%s: got status %d, want %d: %s", args, status, wantStatus, &errs)
	}
	return out.String(), errs.String()
}

// On one link of one channel, each figure is known beforehand.
func TestSimulateWSONAsJSON(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("link.csv", []byte("a,b,km\nA,B,10\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	const args = "wson --topology link.csv --control-plane Extension,gmpls --channels 1 --hold 1h --erlang 1,9 " +
		"--command-time 1s --requests 4000 --format json --seed "
	out, _ := simulate(t, 0, args+"7")
	var rows []struct {
		ControlPlane           string `json:"control_plane"`
		Erlang, Blocking, Hops float64
		SetupMS                float64 `json:"setup_ms"`
		MessagesPerS           float64 `json:"messages_per_s"`
	}
	if err := json.Unmarshal([]byte(out), &rows); err != nil || len(rows) != 4 {
		t.Fatalf("want 4 rows, got %v:\n%s", err, out)
	}
	for i, r := range rows {
		erlangB := r.Erlang / (1 + r.Erlang)
		if fmt.Sprint(r.ControlPlane, r.Erlang) != []string{"extension1", "extension9", "gmpls1", "gmpls9"}[i] ||
			r.Blocking < erlangB-0.05 || r.Blocking > erlangB+0.05 || r.Hops != 1 || r.SetupMS < 1000 || r.MessagesPerS <= 0 {
			t.Errorf("row %d is %+v", i, r)
		}
	}
	again, _ := simulate(t, 0, args+"7")
	if other, _ := simulate(t, 0, args+"8"); again != out || other == out {
		t.Error("the results do not follow --seed")
	}
}

func TestSimulateEachModel(t *testing.T) {
	t.Chdir(t.TempDir())
	for args, starts := range map[string][]string{
		"wson --control-plane mapping --erlang 5 --k 2 --exponential": {"control_plane,erlang,blocking,", "mapping,5,0,"},
		"eon --erlang 1,2 --policy last-fit --per-direction":          {"erlang,blocking,", "1,0,", "2,0,"},
		"obs --reservation JET --erlang 0.5":                          {"reservation,erlang,high_loss,", "jet,0.5,"},
	} {
		out, _ := simulate(t, 0, args+" --format csv")
		lines := strings.Split(strings.TrimSpace(out), "\n")
		for i, start := range starts {
			if len(lines) != len(starts) || !strings.HasPrefix(lines[i], start) {
				t.Fatalf("%s: want lines that start with %q, got:\n%s", args, starts, out)
			}
		}
	}
	out, _ := simulate(t, 0, "grooming --hold 123s --plot chart.svg")
	if chart, err := os.ReadFile("chart.svg"); !strings.Contains(out, "123") || !bytes.Contains(chart, []byte("<svg")) {
		t.Errorf("the chart has %d bytes (%v), and the table is:\n%s", len(chart), err, out)
	}
	_, one := simulate(t, 0, "obs --trace --reservation jit --erlang 2")
	if _, many := simulate(t, 0, "obs --trace --erlang 2,8"); !strings.Contains(one, "tunnel 1 ") || many != one {
		t.Errorf("the trace has %d bytes for one row, and %d for four", len(one), len(many))
	}
}

func TestSimulateRefusesBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"wson --topology nowhere":      "neither a file nor one of",
		"wson --format xml":            "use text, csv or json",
		"wson --plot chart.gif":        "must end in .svg or .png",
		"wson --requests 1":            "too few for 2 runs",
		"wson --control-plane=":        "--control-plane is empty",
		"wson --control-plane sdh":     `unknown control plane "sdh"`,
		"wson --erlang 10,NaN":         "not NaN",
		"wson --channels 0":            "channels must be from 1",
		"wson --hold 0s":               "must be positive",
		"eon --erlang -1":              "--erlang: ",
		"eon --policy best":            `--policy: no policy is named "best"`,
		"eon --reach far":              `--reach: "far" is not a table of reaches`,
		"eon --domain west":            "write NAME=TOPOLOGY",
		"eon --domain a=nsfnet --k 2":  "--k is for one domain",
		"obs --reservation=":           "--reservation is empty",
		"obs --reservation jit,tardis": "use jit or jet",
		"grooming --reach far":         `--reach: "far" is not a table of reaches`,
		"grooming --slots 0":           "slots must be from 1",
	} {
		if out, errs := simulate(t, 2, args); out != "" || !strings.Contains(errs, want) {
			t.Errorf("%s: got %q and %q, want only %q", args, out, errs, want)
		}
	}
}
