package topology

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/roadmd/roadmd/internal/yamlfile"
)

// headings holds the names that each of the columns a, b and km goes by, in
// lower case and with only letters kept.
var headings = [3][]string{
	{"a", "from", "source", "src", "nodea"},
	{"b", "to", "target", "destination", "dst", "nodeb"},
	{"km", "length", "distance", "lengthkm", "distancekm"},
}

// A row is a record with its cells trimmed, and none empty at its end.
type row struct {
	line  int
	cells []string
}

func parseCSV(path string, text []byte) (*Topology, error) {
	rows, separator, err := readRows(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	rows, columns, width := dropHeader(rows)
	var d draft
	for _, r := range rows {
		if len(r.cells) <= slices.Max(columns[:]) || len(r.cells) > width {
			return nil, fmt.Errorf("%s:%d: expected %d columns (a,b,km, or as a header names them), found %d", path, r.line, width, len(r.cells))
		}
		km, err := parseKm(r.cells[columns[2]], separator)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", path, r.line, err)
		}
		d.Links = append(d.Links, draftLink{A: r.cells[columns[0]], B: r.cells[columns[1]], Km: &km})
	}
	if listsBothDirections(d.Links) {
		return nil, fmt.Errorf("%s: every link is listed in both directions; a row is a pair of fibers, so list each once", path)
	}
	t, err := d.build()
	if ke, ok := errors.AsType[*yamlfile.KeyError](err); ok {
		for i, r := range rows {
			if ke.Key == linkKey(i) {
				return nil, fmt.Errorf("%s:%d: %w", path, r.line, ke.Err)
			}
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// readRows splits text by whichever separator gives most rows three cells.
func readRows(text string) (rows []row, separator rune, err error) {
	most := -1
	for _, candidate := range ";\t,|" {
		got, gotErr := split(text, candidate)
		n := 0
		for _, r := range got {
			if len(r.cells) >= 3 {
				n++
			}
		}
		if n > most {
			most, rows, separator, err = n, got, candidate, gotErr
		}
	}
	return rows, separator, err
}

func split(text string, separator rune) ([]row, error) {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.Comment, r.FieldsPerRecord, r.TrimLeadingSpace = separator, '#', -1, separator != '\t'
	var rows []row
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return rows, err
		}
		for i := range cells {
			cells[i] = tidy(cells[i])
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if len(cells) > 0 {
			line, _ := r.FieldPos(0)
			rows = append(rows, row{line, cells})
		}
	}
}

// dropHeader removes the header, if there is one, and any title above it. It
// returns where a, b and km stand, and how many columns there are.
func dropHeader(rows []row) (rest []row, columns [3]int, width int) {
	for i, r := range rows {
		if len(r.cells) < 3 {
			continue
		}
		for c, names := range headings {
			columns[c] = slices.IndexFunc(r.cells, func(cell string) bool { return slices.Contains(names, letters(cell)) })
		}
		if !slices.Contains(columns[:], -1) {
			return rows[i+1:], columns, len(r.cells)
		}
		break
	}
	return rows, [3]int{0, 1, 2}, 3
}

func letters(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, s)
}

var (
	kilometres = regexp.MustCompile(`^(?i)(\+?\d*[.,]?\d+(?:e[-+]?\d{1,2})?) ?(?:km)?$`)
	thousands  = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
)

func parseKm(cell string, separator rune) (float64, error) {
	m := kilometres.FindStringSubmatch(cell)
	if m == nil {
		return 0, fmt.Errorf("%q is not a length in km, like 1100 or 12.5; a header must name the columns a, b and km", cell)
	}
	// Semicolons come from the countries where a point may group thousands.
	if thousands.MatchString(m[1]) && (separator == ';' || strings.Contains(m[1], ",")) {
		return 0, fmt.Errorf("%q could be thousands or decimals; write thousands with no separator, or add a fourth decimal", cell)
	}
	return strconv.ParseFloat(strings.Replace(m[1], ",", ".", 1), 64)
}

// listsBothDirections recognises a directed edge list, which would otherwise be
// read as a network with twice its fibers.
func listsBothDirections(links []draftLink) bool {
	count := map[[2]string]int{}
	for _, l := range links {
		count[[2]string{l.A, l.B}]++
	}
	for ends, n := range count {
		if ends[0] == ends[1] || count[[2]string{ends[1], ends[0]}] != n {
			return false
		}
	}
	return len(links) > 0
}
