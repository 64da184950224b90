// Package chaos drives real agents and emulated devices with random requests and
// faults, and checks them against a model of what the controllers were told.
//
// It sees an agent only as its peers do, through OpenFlow, its status and the device's
// own table, so that it cannot share the agent's mistakes.
package chaos

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
)

// Config describes a run.
type Config struct {
	// Operations is how many requests the controllers send in all.
	Operations int
	// Seed fixes the dice, but not the timing.
	Seed uint64
	// Nodes run side by side, so that one works while another waits out a fault.
	Nodes int
	// Patience is how long an agent may take to answer, or to agree with its device.
	Patience time.Duration
}

// A Report counts what a run did, by kind.
type Report struct {
	Seed        uint64     `json:"seed"`
	Seconds     float64    `json:"seconds"`
	Checkpoints int        `json:"checkpoints"`
	Operations  Counts     `json:"operations"`
	Outcomes    Counts     `json:"outcomes"`
	Faults      Counts     `json:"faults"`
	Events      Counts     `json:"events"`
	Violation   *Violation `json:"violation,omitempty"`
}

// Counts holds how often each kind of thing happened.
type Counts map[string]int

// Total returns the sum over all kinds.
func (c Counts) Total() (n int) {
	for _, count := range c {
		n += count
	}
	return n
}

// A Violation is a broken promise.
type Violation struct {
	Node    string `json:"node"`
	Circuit string `json:"circuit"`
	Problem string `json:"problem"`
	// History is what last happened on the circuit's channel, and to the whole node.
	History []string `json:"history"`
}

func (v *Violation) Error() string {
	return fmt.Sprintf("%s: %s: %s\n  %s", v.Node, v.Circuit, v.Problem, strings.Join(v.History, "\n  "))
}

// A tally is a Report that the nodes fill in together.
type tally struct {
	mu sync.Mutex
	Report
}

func (t *tally) count(in Counts, kind string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	in[kind]++
}

func (t *tally) checkpoint() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.Checkpoints++
}

// Run stops at the first *Violation, or at whatever else keeps it from going on.
// The report holds what was done until then.
func Run(ctx context.Context, cfg Config) (Report, error) {
	t := &tally{Report: Report{Seed: cfg.Seed, Operations: Counts{}, Outcomes: Counts{}, Faults: Counts{}, Events: Counts{}}}
	dir, err := os.MkdirTemp("", "roadm-chaos-")
	if err != nil {
		return t.Report, err
	}
	start := time.Now()
	g, ctx := errgroup.WithContext(ctx)
	for i := range min(cfg.Nodes, cfg.Operations) {
		name := fmt.Sprint("NODE", i+1)
		n := &node{name: name, dir: filepath.Join(dir, name), patience: cfg.Patience, tally: t}
		n.pairs, n.kind = i%2 == 0, kinds[i/2%len(kinds)]
		n.dice = rand.New(rand.NewPCG(cfg.Seed, uint64(i)))
		g.Go(func() error { return n.run(ctx, (cfg.Operations+cfg.Nodes-1-i)/cfg.Nodes) })
	}
	err = g.Wait()
	t.Violation, _ = errors.AsType[*Violation](err)
	t.Seconds = time.Since(start).Seconds()
	return t.Report, cmp.Or(err, os.RemoveAll(dir))
}

func pick[T any](dice *rand.Rand, from []T) T { return from[dice.IntN(len(from))] }
