package tl1

import (
	"regexp"
	"strings"
)

// A Field is one parameter of a row.
type Field struct {
	// Key is in upper case, and empty unless the field is written KEY=value.
	// Value is unquoted and trimmed.
	Key, Value string
}

var (
	keyPattern   = regexp.MustCompile(`^\s*([A-Za-z][\w.-]*)\s*=`)
	clockPattern = regexp.MustCompile(`^(?:[\d-]+[ T])?\d\d:\d\d:\d\d\s*(?:[:,]|$)`)
)

// SplitRow splits one of [Message.Rows] into blocks at ':', and each block into
// fields at ','. Empty blocks and fields keep their places, so a block has at
// least one field. Separators do not count inside quotes, nor in a keyword's
// time of day (TIME=03:42:12). The work is linear in the length of the row.
func SplitRow(row string) [][]Field {
	var blocks [][]Field
	var fields []Field
	for {
		var f Field
		f, row = cutField(row)
		fields = append(fields, f)
		if row == "" {
			return append(blocks, fields)
		}
		if row[0] == ':' {
			blocks, fields = append(blocks, fields), nil
		}
		row = row[1:]
	}
}

// cutField returns the first field of s, and the rest from its separator on.
func cutField(s string) (f Field, rest string) {
	if m := keyPattern.FindStringSubmatch(s); m != nil {
		f.Key, s = strings.ToUpper(m[1]), strings.TrimLeft(s[len(m[0]):], " ")
		if clock := strings.TrimRight(clockPattern.FindString(s), ":,"); clock != "" {
			f.Value = strings.TrimSpace(clock)
			return f, s[len(clock):]
		}
	}
	// A quote counts only at either end of an item. One in the middle of
	// somebody's label must not swallow the rest of the row.
	var value strings.Builder
	quoted, atStart := false, true
	for ; s != ""; s = s[1:] {
		switch c := s[0]; {
		case !quoted && (c == ':' || c == ','):
			f.Value = strings.TrimSpace(value.String())
			return f, s
		case c == '"' && atStart:
			quoted, atStart = true, false
		case c == '"' && quoted && endsItem(s[1:]):
			quoted = false
		default:
			value.WriteByte(c)
			atStart = !quoted && (c == '&' || c == ' ' && atStart)
		}
	}
	f.Value = strings.TrimSpace(value.String())
	return f, ""
}

func endsItem(rest string) bool {
	rest = strings.TrimLeft(rest, " ")
	return rest == "" || strings.IndexByte(":,&", rest[0]) >= 0
}
