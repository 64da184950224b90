package main

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

func topologyFlag(cmd *cobra.Command, into *string) {
	cmd.Flags().StringVar(into, "topology", "testbed", "a `file`, or one of "+strings.Join(topology.Builtins(), ", "))
}

const profileUsage = "the agents' OpenFlow `profile`: mapping, circuit, optical, or a list with commas for the nodes in turn"

func profileFlag(cmd *cobra.Command, into *string) {
	cmd.Flags().StringVar(into, "profile", "mapping", profileUsage)
}

// pairFlowsFlag adds --pair-flows, which cfg then passes to each agent.
func pairFlowsFlag(cmd *cobra.Command, cfg *lab.Config) {
	pair := cmd.Flags().Bool("pair-flows", false, "have the agents make one two-way command of two opposite flows")
	cfg.Configure = func(c *agent.Config) { c.OpenFlow.PairFlows = *pair }
}

// erlangFlag adds --erlang, a list of loads.
func erlangFlag(cmd *cobra.Command, usage string, loads ...float64) *[]float64 {
	value := cmd.Flags().Float64Slice("erlang", loads, usage)
	cmd.Flags().Lookup("erlang").DefValue = strings.ReplaceAll(fmt.Sprint(loads), " ", ",") // rather than six decimals each
	return value
}

func toneFlags(cmd *cobra.Command, cfg *lab.Config) {
	cmd.Flags().DurationVar(&cfg.ToneTime, "tone-time", 125*time.Millisecond, "how long a test tone takes to be detectable")
	cmd.Flags().IntVar(&cfg.Transmitters, "transmitters", 0, "test transmitters in each node (default: one for each line port, when discovering)")
}

// A commandTime is the value of --command-time, where 0 is no delay.
type commandTime struct{ into *time.Duration }

func commandTimeFlag(cmd *cobra.Command, into *time.Duration) {
	*into = cmp.Or(*into, 60*time.Millisecond)
	cmd.Flags().Var(commandTime{into}, "command-time", "how long a device takes to make or remove a cross-connect")
}

func (c commandTime) Set(s string) error {
	d, err := time.ParseDuration(s)
	if err != nil || d < 0 {
		return errors.New("write it like 60ms, 2s or 0")
	}
	if *c.into = d; d == 0 {
		*c.into = emulator.NoDelay
	}
	return nil
}

func (c commandTime) String() string { return max(*c.into, 0).String() }

func (commandTime) Type() string { return "duration" }

// flagsByKey are the flags that can set each key of the configs that a lab writes
// for its agents and its controller.
var flagsByKey = map[string][]string{
	"discovery.method":             {"discover", "method"},
	"discovery.tone_time":          {"tone-time"},
	"http.listen":                  {"http"},
	"http.token_file":              {"token-file"},
	"openflow.controllers.address": {"controller", "domain"},
	"openflow.controllers.profile": {"profile"},
	"openflow.edge":                {"edge"},
	"pcep.listen":                  {"pcep"},
}

var listIndex = regexp.MustCompile(`\[\d+\]`)

// blameFlag makes a mistake in one of those keys name the flag that was typed.
func blameFlag(cmd *cobra.Command, err error) error {
	if mistake, ok := errors.AsType[*yamlfile.KeyError](err); ok {
		for _, flag := range flagsByKey[listIndex.ReplaceAllString(mistake.Key, "")] {
			if cmd.Flags().Changed(flag) {
				return cli.Usage(errors.New(strings.Replace(err.Error(), mistake.Key, "--"+flag, 1)))
			}
		}
	}
	return err
}
