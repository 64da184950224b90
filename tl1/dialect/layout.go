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
// Placeholders joined by & take the items of a list in turn, over and over.
type layout []slot

type slot struct {
	names        []string // Empty for a literal, which the row must repeat.
	literal      string
	key          string // Empty for a positional field.
	block, field int
}

var (
	placeholder     = regexp.MustCompile(`\{([a-z0-9_]+)\}`)
	placeholderList = regexp.MustCompile(`^` + placeholder.String() + `(&` + placeholder.String() + `)*$`)
)

func parseLayout(text string, want signature) (layout, error) {
	var l layout
	var names []string
	for b, block := range tl1.SplitRow(text) {
		for f, field := range block {
			s := slot{key: field.Key, block: b, field: f}
			switch {
			case field.Value == "" || field.Value == "_":
				continue
			case placeholderList.MatchString(field.Value):
				for _, m := range placeholder.FindAllStringSubmatch(field.Value, -1) {
					if slices.Contains(names, m[1]) {
						return nil, fmt.Errorf("%s stands twice", m[0])
					}
					s.names, names = append(s.names, m[1]), append(names, m[1])
				}
			case strings.ContainsAny(field.Value, "{}"):
				return nil, fmt.Errorf("%q: a placeholder must fill its field, or an item of a list joined by &", field.Value)
			default:
				s.literal = field.Value
			}
			l = append(l, s)
		}
	}
	return l, want.check(names)
}

func (l layout) names() (all []string) {
	for _, s := range l {
		all = append(all, s.names...)
	}
	return all
}

func (l layout) has(name string) bool {
	return slices.ContainsFunc(l, func(s slot) bool { return slices.Contains(s.names, name) })
}

// read returns the row's values by name. It reports false if a literal differs
// or one of the needed values is empty.
func (l layout) read(row string, needed ...string) (map[string]string, bool) {
	blocks := tl1.SplitRow(row)
	values := make(map[string]string, len(l))
	for _, s := range l {
		if value := s.find(blocks); s.names != nil {
			s.deal(value, values)
		} else if !strings.EqualFold(value, s.literal) {
			return nil, false
		}
	}
	return values, !slices.ContainsFunc(needed, func(name string) bool { return values[name] == "" })
}

// deal shares out the items of a list among the slot's names.
func (s slot) deal(list string, values map[string]string) {
	if len(s.names) == 1 {
		values[s.names[0]] = list
		return
	}
	hands := make([][]string, len(s.names))
	for i, item := range strings.Split(list, "&") {
		hands[i%len(hands)] = append(hands[i%len(hands)], item)
	}
	for i, name := range s.names {
		values[name] = strings.Join(hands[i], "&")
	}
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
