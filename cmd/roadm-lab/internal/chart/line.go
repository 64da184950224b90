package chart

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"

	"github.com/roadmd/roadmd/lab/sim"
)

// A line is the rows that differ only in the parameter on the x axis.
type line struct {
	name   string
	points []point
}

type point struct{ x, y, below, above float64 }

func (l *line) Len() int                            { return len(l.points) }
func (l *line) XY(i int) (x, y float64)             { return l.points[i].x, l.points[i].y }
func (l *line) YError(i int) (below, above float64) { return l.points[i].below, l.points[i].above }

func lines(results sim.Results, x, y Axis) (all []*line, err error) {
	for _, r := range results {
		name, at := place(r, results, x.Name)
		if math.IsNaN(at) {
			return nil, fmt.Errorf("no parameter %q is a number", x.Name)
		}
		i := slices.IndexFunc(all, func(l *line) bool { return l.name == name })
		if i < 0 {
			i, all = len(all), append(all, &line{name: name})
		}
		e := r.Get(y.Name)
		if math.IsNaN(e.Mean) || y.Log && e.Mean <= 0 || x.Log && at <= 0 {
			continue
		}
		all[i].points = append(all[i].points, newPoint(at, e, y.Log))
	}
	for _, l := range all {
		slices.SortStableFunc(l.points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	}
	return all, nil
}

// place returns the name of the line that r is on, made of the parameters that
// are not the same in all results, and the value of parameter x or else NaN.
func place(r sim.Result, results sim.Results, x string) (name string, at float64) {
	var words []string
	at = math.NaN()
	for i, p := range r.Params {
		if p.Name == x {
			switch v := p.Value.(type) {
			case int:
				at = float64(v)
			case float64:
				at = v
			}
		} else if slices.ContainsFunc(results, func(o sim.Result) bool { return o.Params[i] != p }) {
			words = append(words, fmt.Sprint(strings.ReplaceAll(p.Name, "_", " "), " ", p.Value))
		}
	}
	return strings.Join(words, ", "), at
}

// newPoint ends the error bar at 0, which no measure is below, or on a
// logarithmic axis a decade below the mean.
func newPoint(x float64, e sim.Estimate, log bool) point {
	if math.IsNaN(e.CI95) {
		return point{x: x, y: e.Mean}
	}
	room := math.Abs(e.Mean)
	if log {
		room *= 0.9
	}
	return point{x, e.Mean, min(e.CI95, room), e.CI95}
}

// scale lengthens an axis by a share of its length, to make room for the legend.
// An axis with nothing on it stays linear.
func scale(a *plot.Axis, log bool, room float64) {
	switch {
	case a.Min > a.Max:
	case log:
		a.Scale, a.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
		a.Min = math.Pow(10, math.Floor(math.Log10(a.Min)))
		a.Max = max(a.Max*math.Pow(a.Max/a.Min, room), 10*a.Min)
	default:
		a.Min, a.Tick.Marker = min(a.Min, 0), plot.TickerFunc(roundTicks)
		a.Max += room * (a.Max - a.Min)
	}
}

// roundTicks marks at most ten steps of 1, 2 or 5 times a power of ten. The
// library's own choice often has only three labels.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Ceil(math.Log10((high-low)/10)))
	if high-low <= 2*step {
		step /= 5
	} else if high-low <= 5*step {
		step /= 2
	}
	for n := math.Ceil(low / step); n*step <= high; n++ {
		ticks = append(ticks, plot.Tick{Value: n * step, Label: fmt.Sprintf("%.6g", n*step)})
	}
	return ticks
}
