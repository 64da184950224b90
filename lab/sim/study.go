// Package sim runs the simulators. A model, from package wson, eon, grooming or obs,
// turns a [Topology] and its own config into rows. A [Study] runs replications of
// each row on all cores, and reports means with their 95% intervals. The package
// knows nothing of what a row simulates, so a [Row] may also be the caller's own.
package sim

import (
	"context"
	"fmt"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// maxRuns is the most replications that a row may have.
const maxRuns = 1000

// A Study is rows of parameters, each of which is simulated several times.
type Study struct {
	Rows     []Row
	Runs     int // replications of each row, 1 to 1000
	Requests int // for each row, shared out among its replications
	Seed     uint64
	// Progress, unless nil, is told the share of the work that is done. It is
	// called from several goroutines at once.
	Progress func(done float64)
}

// A Row is one setting of a model. All rows of a study have the same names of
// parameters and of measures, in the same order.
type Row struct {
	Params []Param
	// Run simulates one replication. It is called from several goroutines at once.
	Run func(*Replication) ([]Measure, error)
}

// A Param is a string, an int or a float64 that tells a row from the others.
type Param struct {
	Name  string
	Value any
}

// A Measure is what one replication found. NaN says that it has no value, as
// with a mean over nothing, and is left out of the estimate.
type Measure struct {
	Name  string
	Value float64
}

// A Replication is one independent run of a row.
type Replication struct {
	Index    int // from 0
	Requests int // to be measured; a warm-up comes on top

	seed   uint64
	ticks  int
	report func(requests int) error
}

// Stream returns the random stream of this name. It is the same in every row,
// so that rows are compared on the same traffic.
func (r *Replication) Stream(name string) Stream { return newStream(r.seed, r.Index, name) }

const ticksPerReport = 1024

// Tick is to be called for each request. If it returns an error, the study has
// been stopped and Run should return that error.
func (r *Replication) Tick() error {
	if r.ticks++; r.ticks%ticksPerReport != 0 || r.report == nil {
		return nil
	}
	return r.report(min(r.ticks, r.Requests))
}

// Check returns an error if the numbers of runs and requests make no study.
func (s Study) Check() error {
	if s.Runs < 1 || s.Runs > maxRuns {
		return fmt.Errorf("runs must be from 1 to %d, not %d", maxRuns, s.Runs)
	}
	if s.Requests < s.Runs {
		return fmt.Errorf("%d requests are too few for %d runs; each run needs at least one", s.Requests, s.Runs)
	}
	return nil
}

// Run runs every replication, on all cores. The results do not depend on how
// many there are.
func (s Study) Run(ctx context.Context) (Results, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	var done atomic.Int64
	samples := make([][][]Measure, len(s.Rows))
	for i, row := range s.Rows {
		samples[i] = make([][]Measure, s.Runs)
		for run := range s.Runs {
			group.Go(func() (err error) {
				samples[i][run], err = s.replicate(ctx, row, run, &done)
				return err
			})
		}
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	results := make(Results, len(s.Rows))
	for i, row := range s.Rows {
		results[i] = Result{row.Params, estimate(samples[i])}
	}
	return results, nil
}

// replicate runs one replication, and adds its requests to done as it goes.
func (s Study) replicate(ctx context.Context, row Row, run int, done *atomic.Int64) ([]Measure, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	r := &Replication{Index: run, Requests: s.Requests / s.Runs, seed: s.Seed}
	if run < s.Requests%s.Runs {
		r.Requests++
	}
	reported := 0
	r.report = func(requests int) error {
		total := done.Add(int64(requests - reported))
		reported = requests
		if s.Progress != nil {
			s.Progress(float64(total) / float64(s.Requests) / float64(len(s.Rows)))
		}
		return ctx.Err()
	}
	measures, err := row.Run(r)
	if err != nil {
		return nil, err
	}
	return measures, r.report(r.Requests)
}
