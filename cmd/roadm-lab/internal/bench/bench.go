// Package bench measures the built programs, each figure beside its baseline in
// the same run. A slow result is a row that misses; only a wrong one is an
// error. It knows the programs by their files, flags and sockets alone.
package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// Options are what every benchmark is given.
type Options struct {
	Roadmd     string    // the path of the built agent
	Controller string    // the path of the built controller
	Lab        string    // the path of the built roadm-lab
	Quick      bool      // shrink every size: the checks hold, the figures mean little
	Dir        string    // where files go; each benchmark gets an empty directory of its own in it
	Progress   io.Writer // told what is being measured, if not nil
}

// size chooses between a count for a full run and one for a quick run.
func (o Options) size(full, quick int) int {
	if o.Quick {
		return quick
	}
	return full
}

// logf writes one line of progress.
func (o Options) logf(format string, args ...any) {
	if o.Progress != nil {
		fmt.Fprintf(o.Progress, format+"\n", args...)
	}
}

// A benchmark fills in some rows of the table.
type benchmark struct {
	name string
	// rows are known beforehand, so that a skipped benchmark still shows them.
	// Their measures are the same in a quick run.
	rows []Row
	// run returns one reading for each of rows, in order, or a skip. It leaves
	// no process behind.
	run func(context.Context, Options) ([]reading, error)
}

// benchmarks lists all there are, in the order of the table.
func benchmarks() []benchmark {
	return []benchmark{
		setupBenchmark(), restoreBenchmark(), alarmBenchmark(), burstBenchmark(), echoBenchmark(), memoryBenchmark(), scaleBenchmark(),
	}
}

// Names lists the benchmarks that Run can be limited to.
func Names() []string {
	var names []string
	for _, b := range benchmarks() {
		names = append(names, b.name)
	}
	return names
}

// Run runs the benchmarks that only names, or all if it is empty. Paths in o must
// be absolute. With an error it returns the rows that were finished.
func Run(ctx context.Context, o Options, only ...string) ([]Row, error) {
	var table []Row
	for _, b := range benchmarks() {
		if len(only) > 0 && !slices.Contains(only, b.name) {
			continue
		}
		rows, err := b.measure(ctx, o)
		if err != nil {
			return table, fmt.Errorf("%s: %w", b.name, err)
		}
		table = append(table, rows...)
	}
	return table, nil
}

// measure runs b in a directory that it removes afterwards.
func (b benchmark) measure(ctx context.Context, o Options) (rows []Row, err error) {
	if o.Dir, err = os.MkdirTemp(o.Dir, "bench-"+b.name+"-"); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(o.Dir)) }()
	readings, err := b.run(ctx, o)
	if ctx.Err() != nil {
		return nil, errors.New("interrupted")
	}
	if why, ok := errors.AsType[skip](err); ok {
		readings, err = slices.Repeat([]reading{{skipped: why}}, len(b.rows)), nil
	}
	if err != nil {
		return nil, err
	}
	for i, row := range b.rows {
		row.Benchmark = b.name
		rows = append(rows, row.with(readings[i]))
	}
	return rows, nil
}

// median returns the middle of values, which must not be empty.
func median[T ~int | ~int64 | ~float64](values []T) T {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}
