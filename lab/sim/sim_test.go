package sim

import (
	"context"
	"errors"
	"io"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roadmd/roadmd/lab/sim/internal/engine"
)

// lossSystem offers 7 Erlang to 10 servers.
func lossSystem(r *Replication) ([]Measure, error) {
	var q engine.Queue[bool] // whether the event is an arrival
	random, blocked := r.Stream("traffic"), 0.0
	q.After(0, true)
	for requests := 0; requests < r.Requests; {
		if arrival, _ := q.Next(); !arrival {
			continue
		}
		if err := r.Tick(); err != nil {
			return nil, err
		}
		if requests++; q.Len() == 10 {
			blocked++
		} else {
			q.After(random.Exp(7), false)
		}
		q.After(random.Exp(1), true)
	}
	return []Measure{{"blocking", blocked / float64(r.Requests)}, {"requests", float64(r.Requests)}}, nil
}

func TestStudyAgreesWithErlangBOnAnyNumberOfCores(t *testing.T) {
	run := func(cores int, seed uint64) Result {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		results, err := Study{Rows: []Row{{Run: lossSystem}}, Runs: 10, Requests: 100_003, Seed: seed}.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return results[0]
	}
	got, want := run(1, 1), engine.ErlangB(7, 10)
	if e := got.Get("blocking"); math.Abs(want-0.07874) > 1e-5 || math.Abs(e.Mean-want) > 2*e.CI95 || e.CI95 > 0.005 {
		t.Errorf("blocking is %v, and Erlang B %v; want 0.07874", e, want)
	}
	if total := math.Round(10 * got.Get("requests").Mean); total != 100_003 {
		t.Errorf("the runs had %v requests in all", total)
	}
	if diff := cmp.Diff(got, run(4, 1)); diff != "" {
		t.Errorf("four cores differ from one:\n%s", diff)
	}
	if cmp.Equal(got, run(1, 2)) {
		t.Error("the seed makes no difference")
	}
}

func TestStudyStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s := Study{Rows: []Row{{Run: lossSystem}}, Runs: 4, Requests: math.MaxInt, Progress: func(float64) { cancel() }}
	if _, err := s.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestStudent(t *testing.T) {
	for degrees, want := range map[int]float64{1: 12.706, 9: 2.262, 10: 2.228, 30: 2.042, 120: 1.980} {
		if got := student(degrees); math.Abs(got-want) > 0.0005 {
			t.Errorf("%d degrees: got %v, want %v", degrees, got, want)
		}
	}
}

func TestFormats(t *testing.T) {
	nan := math.NaN()
	runs := [][]Measure{{{"a", 1}, {"b", nan}}, {{"a", nan}, {"b", nan}}, {{"a", 3}, {"b", nan}}}
	results := Results{{[]Param{{"mix", "x,y"}}, estimate(runs)}}
	for want, write := range map[string]func(io.Writer) error{
		`MIX A B x,y 2.000 ±12.706 -`:                                               results.WriteText,
		`mix,a,b,a_ci95,b_ci95 "x,y",2,,12.706,`:                                    results.WriteCSV,
		`[ { "mix": "x,y", "a": 2, "b": null, "a_ci95": 12.706, "b_ci95": null } ]`: results.WriteJSON,
	} {
		var out strings.Builder
		if err := write(&out); err != nil || strings.Join(strings.Fields(out.String()), " ") != want {
			t.Errorf("got %s (%v), want %s", &out, err, want)
		}
	}
}
