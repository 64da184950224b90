package sim

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

// fields returns the parameters, the means and then the intervals of r. What
// has no value is nil.
func (r Result) fields() []Param {
	fields := slices.Clone(r.Params)
	for _, e := range r.Estimates {
		fields = append(fields, Param{e.Name, finite(e.Mean)})
	}
	for _, e := range r.Estimates {
		fields = append(fields, Param{e.Name + "_ci95", finite(e.CI95)})
	}
	return fields
}

func finite(v float64) any {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return v
}

// MarshalJSON returns one flat object, whose keys are in the order of the columns.
func (r Result) MarshalJSON() ([]byte, error) {
	var members []string
	for _, f := range r.fields() {
		value, err := json.Marshal(f.Value)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
		members = append(members, fmt.Sprintf("%q:%s", f.Name, value))
	}
	return []byte("{" + strings.Join(members, ",") + "}"), nil
}

// WriteJSON writes an array with an object for each row.
func (rs Results) WriteJSON(w io.Writer) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(rs)
}

// WriteCSV writes a heading and a record for each row, with the keys of the JSON.
func (rs Results) WriteCSV(w io.Writer) error {
	records := make([][]string, 1+len(rs))
	for i, r := range rs {
		for _, f := range r.fields() {
			if i == 0 {
				records[0] = append(records[0], f.Name)
			}
			cell := ""
			if f.Value != nil {
				cell = fmt.Sprint(f.Value)
			}
			records[i+1] = append(records[i+1], cell)
		}
	}
	return csv.NewWriter(w).WriteAll(records)
}

// WriteText writes a table for people.
func (rs Results) WriteText(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, r := range rs {
		var names, cells []string
		for _, p := range r.Params {
			names, cells = append(names, p.Name), append(cells, fmt.Sprint(p.Value))
		}
		for _, e := range r.Estimates {
			names, cells = append(names, e.Name), append(cells, e.String())
		}
		if i == 0 {
			fmt.Fprintln(table, strings.ToUpper(strings.Join(names, "\t")))
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	return table.Flush()
}

// String returns the mean to four digits, and its interval to as many decimals.
func (e Estimate) String() string {
	switch {
	case finite(e.Mean) == nil:
		return "-"
	case e.Mean == 0:
		return "0"
	}
	decimals := max(0, 3-int(math.Floor(math.Log10(math.Abs(e.Mean)))))
	s := strconv.FormatFloat(e.Mean, 'f', decimals, 64)
	if e.CI95 > 0 {
		s += " ±" + strconv.FormatFloat(e.CI95, 'f', decimals, 64)
	}
	return s
}
