package sim

import (
	"math"
	"slices"
)

// An Estimate is the mean of a measure over the replications. The 95% interval
// is Mean ± CI95. Mean is NaN without a value, and CI95 with fewer than two.
type Estimate struct {
	Name       string
	Mean, CI95 float64
}

// A Result is what a study found for one row.
type Result struct {
	Params    []Param
	Estimates []Estimate
}

// Results are in the order of the rows.
type Results []Result

// Get returns the estimate of a measure. Its Mean is NaN if there is none.
func (r Result) Get(name string) Estimate {
	if i := slices.IndexFunc(r.Estimates, func(e Estimate) bool { return e.Name == name }); i >= 0 {
		return r.Estimates[i]
	}
	return Estimate{name, math.NaN(), math.NaN()}
}

func estimate(runs [][]Measure) (estimates []Estimate) {
	for i, m := range runs[0] {
		var n, mean, squares float64 // Welford's method
		for _, run := range runs {
			if v := run[i].Value; !math.IsNaN(v) {
				n++
				step := v - mean
				mean += step / n
				squares += step * (v - mean)
			}
		}
		e := Estimate{m.Name, math.NaN(), math.NaN()}
		if n > 0 {
			e.Mean = mean
		}
		if n > 1 {
			e.CI95 = student(int(n)-1) * math.Sqrt(squares/(n-1)/n)
		}
		estimates = append(estimates, e)
	}
	return estimates
}

// student returns the 97.5% point of Student's t, to three decimals. Beyond the
// table it uses Abramowitz and Stegun, formula 26.7.5.
func student(degrees int) float64 {
	table := [...]float64{12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262}
	if degrees <= len(table) {
		return table[degrees-1]
	}
	n := float64(degrees)
	return 1.95996 + (2.37227+(2.8225+2.55585/n)/n)/n
}
