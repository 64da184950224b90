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

var clockPattern = regexp.MustCompile(`^(?:[\d-]+[ T])?\d\d:\d\d:\d\d\s*(?:[:,]|$)`)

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
	if key, after, ok := cutKey(s); ok {
		f.Key, s = strings.ToUpper(key), strings.TrimLeft(after, " ")
		if clock := leadingClock(s); clock != "" {
			f.Value = strings.TrimSpace(clock)
			return f, s[len(clock):]
		}
	}
	end := strings.IndexAny(s, `:,"`)
	if end < 0 {
		end = len(s)
	}
	if end == len(s) || s[end] != '"' {
		f.Value = strings.TrimSpace(s[:end])
		return f, s[end:]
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

// cutKey splits s after a leading KEY=, which may have blanks round the key.
func cutKey(s string) (key, rest string, ok bool) {
	const blanks = " \t\n\f\r"
	s = strings.TrimLeft(s, blanks)
	rest = strings.TrimLeftFunc(s, func(r rune) bool { return isWord(r) || r == '.' || r == '-' })
	key = s[:len(s)-len(rest)]
	rest, ok = strings.CutPrefix(strings.TrimLeft(rest, blanks), "=")
	return key, rest, ok && key != "" && isLetter(rune(key[0]))
}

func isLetter(r rune) bool { return 'A' <= r && r <= 'Z' || 'a' <= r && r <= 'z' }
func isDigit(r rune) bool  { return '0' <= r && r <= '9' }
func isWord(r rune) bool   { return isLetter(r) || isDigit(r) || r == '_' }

// leadingClock returns the time of day that s starts with, if it does.
func leadingClock(s string) string {
	if s == "" || !isDigit(rune(s[0])) && s[0] != '-' {
		return ""
	}
	return strings.TrimRight(clockPattern.FindString(s), ":,")
}

func endsItem(rest string) bool {
	rest = strings.TrimLeft(rest, " ")
	return rest == "" || strings.IndexByte(":,&", rest[0]) >= 0
}
