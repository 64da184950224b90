package bench

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
)

// A Row is one line of the table. A benchmark declares Measure, Against, Unit
// and Target; the rest follows from its reading.
type Row struct {
	Benchmark string  `json:"benchmark"`
	Measure   string  `json:"measure"`
	Against   string  `json:"against"` // what the baseline is, in a few words
	Unit      string  `json:"unit"`    // of Measured and Baseline
	Measured  float64 `json:"measured"`
	Baseline  float64 `json:"baseline"`
	Ratio     float64 `json:"ratio"`
	Target    Target  `json:"target"`
	Verdict   Verdict `json:"verdict"`
	Reason    string  `json:"reason,omitempty"` // why it was skipped, and what to install
}

// A Target bounds a ratio on one side.
type Target struct {
	AtMost  float64 `json:"at_most,omitempty"`
	AtLeast float64 `json:"at_least,omitempty"`
}

func (t Target) String() string {
	if t.AtLeast > 0 {
		return fmt.Sprint("≥ ", t.AtLeast)
	}
	return fmt.Sprint("≤ ", t.AtMost)
}

func (t Target) metBy(ratio float64) bool {
	if t.AtLeast > 0 {
		return ratio >= t.AtLeast
	}
	return ratio <= t.AtMost
}

// A Verdict says how a row's ratio compares with its target.
type Verdict string

// The verdicts.
const (
	Holds   Verdict = "holds"
	Misses  Verdict = "misses"
	Skipped Verdict = "skipped"
)

// A reading is a figure and its baseline, in their row's unit, or else why they
// could not be had.
type reading struct {
	measured, baseline float64
	skipped            skip
}

// A skip says what this machine lacks, and what to install. As an error it
// skips every row of a benchmark.
type skip string

func (s skip) Error() string { return string(s) }

func (r Row) with(got reading) Row {
	if got.skipped != "" {
		r.Verdict, r.Reason = Skipped, strings.Join(strings.Fields(string(got.skipped)), " ")
		return r
	}
	r.Measured, r.Baseline, r.Ratio = got.measured, got.baseline, got.measured/got.baseline
	if r.Verdict = Misses; r.Target.metBy(r.Ratio) {
		r.Verdict = Holds
	}
	return r
}

// WriteTable writes rows as the Markdown table of docs/performance.md.
func WriteTable(w io.Writer, rows []Row) {
	fmt.Fprintln(w, "| Measure | Measured | Baseline | Ratio | Target | Verdict |")
	fmt.Fprintln(w, "|---|--:|---|--:|---|---|")
	for _, r := range rows {
		if r.Verdict == Skipped {
			fmt.Fprintf(w, "| %s | | %s | | %s | %s: %s |\n", r.Measure, r.Against, r.Target, r.Verdict, r.Reason)
			continue
		}
		fmt.Fprintf(w, "| %s | %s %s | %s %s, %s | %s | %s | %s |\n", r.Measure,
			figure(r.Measured, 3), r.Unit, figure(r.Baseline, 3), r.Unit, r.Against, r.ratioText(), r.Target, r.Verdict)
	}
}

// ratioText has enough digits that a near miss does not read as the target.
func (r Row) ratioText() string {
	for digits := 3; ; digits++ {
		text := figure(r.Ratio, digits)
		if shown, _ := strconv.ParseFloat(text, 64); r.Target.metBy(shown) == r.Target.metBy(r.Ratio) {
			return text
		}
	}
}

// figure writes so many significant digits, or all of a larger whole part.
func figure(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	decimals := digits - 1 - int(math.Floor(math.Log10(math.Abs(v))))
	return strconv.FormatFloat(v, 'f', max(decimals, 0), 64)
}

// milliseconds and megabytes convert to the units of most rows.
func milliseconds(d time.Duration) float64 { return d.Seconds() * 1e3 }

func megabytes(bytes int64) float64 { return float64(bytes) / 1e6 }
