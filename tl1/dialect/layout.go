package dialect

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/roadmd/roadmd/tl1"
)

// A layout says where values stand in a row. It is written as a row itself:
// "{from},{to}:_,{direction}:NAME={label}". A keyword is found in any block.
// Fields that the layout leaves out, or writes as _, may hold anything.
type layout []slot

type slot struct {
	name         string // Empty for a literal, which the row must repeat.
	literal      string
	key          string // Empty for a positional field.
	block, field int
}

var placeholder = regexp.MustCompile(`\{([a-z0-9_]+)\}`)

func parseLayout(text string, want signature) (layout, error) {
	var l layout
	var names []string
	for b, block := range tl1.SplitRow(text) {
		for f, field := range block {
			s := slot{key: field.Key, block: b, field: f}
			switch m := placeholder.FindStringSubmatch(field.Value); {
			case field.Value == "" || field.Value == "_":
				continue
			case m != nil && m[0] == field.Value:
				if slices.Contains(names, m[1]) {
					return nil, fmt.Errorf("%s stands twice", m[0])
				}
				s.name = m[1]
				names = append(names, s.name)
			case strings.ContainsAny(field.Value, "{}"):
				return nil, fmt.Errorf("%q: a placeholder must fill its field", field.Value)
			default:
				s.literal = field.Value
			}
			l = append(l, s)
		}
	}
	return l, want.check(names)
}

func (l layout) has(name string) bool {
	return slices.ContainsFunc(l, func(s slot) bool { return s.name == name })
}

// read returns the row's values by name. It reports false if a literal differs
// or one of the needed values is empty.
func (l layout) read(row string, needed ...string) (map[string]string, bool) {
	blocks := tl1.SplitRow(row)
	values := make(map[string]string, len(l))
	for _, s := range l {
		if value := s.find(blocks); s.name != "" {
			values[s.name] = value
		} else if !strings.EqualFold(value, s.literal) {
			return nil, false
		}
	}
	return values, !slices.ContainsFunc(needed, func(name string) bool { return values[name] == "" })
}

func (s slot) find(blocks [][]tl1.Field) string {
	if s.key == "" {
		if s.block < len(blocks) && s.field < len(blocks[s.block]) && blocks[s.block][s.field].Key == "" {
			return blocks[s.block][s.field].Value
		}
		return ""
	}
	for _, block := range blocks {
		for _, field := range block {
			if field.Key == s.key {
				return field.Value
			}
		}
	}
	return ""
}

func containsFold(list []string, s string) bool {
	return slices.ContainsFunc(list, func(item string) bool { return strings.EqualFold(item, s) })
}
