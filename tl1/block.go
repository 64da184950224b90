package tl1

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
)

// lineOverhead is what keeping a line costs beyond its text, so that a flood of
// empty rows meets the size limit too.
const lineOverhead = 32

var errorCodePattern = regexp.MustCompile(`^[A-Z]{4}(?:\s|$)`)

// A block gathers the lines between a message's identifier and its terminator.
// One whose identifier was lost has no Kind.
type block struct {
	Message
	line     int    // where it began in the input
	size     int    // bytes held
	damage   string // why it cannot be trusted, if it cannot
	reported bool   // the reader's caller has been told of the damage
	hadRows  bool

	// A comment or a row may run over several lines.
	inComment, inRow bool
	unfinished       []byte
}

// spoil marks the block as damaged and lets go of what it holds.
func (b *block) spoil(why string) {
	if b.damage == "" {
		b.damage = why
	}
	b.Rows, b.Lines, b.Comments, b.unfinished, b.size = nil, nil, nil, nil, 0
}

func (b *block) grow(n int) {
	if b.size += n; b.size > maxMessage {
		b.spoil(fmt.Sprintf("is larger than the limit of %d MiB", maxMessage>>20))
	}
}

// add takes one line. A damaged block still follows quotes and comments,
// to find its own end.
func (b *block) add(line string) {
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		before := len(line)
		switch {
		case b.inComment:
			line = b.addComment(line)
		case b.inRow && line[0] == '"' && len(line) > 1:
			b.spoil("has a row with no closing quote")
			b.inRow = false
		case b.inRow:
			line = b.addRow(line)
		case line[0] == '"':
			b.inRow, b.hadRows = true, true
			line = b.addRow(line[1:])
		case strings.HasPrefix(line, "/*"):
			b.inComment = true
			line = b.addComment(line[2:])
		default:
			line = b.addText(line)
		}
		b.grow(before - len(line) + lineOverhead)
	}
}

func (b *block) addComment(line string) (rest string) {
	text, rest, closed := strings.Cut(line, "*/")
	b.unfinished = append(append(b.unfinished, text...), '\n')
	if closed {
		b.Comments = append(b.Comments, string(bytes.TrimSpace(b.unfinished)))
		b.inComment, b.unfinished = false, nil
	}
	return rest
}

// addRow reads up to the row's closing quote. Inner quotes should be escaped,
// but pairs that are not are kept too.
func (b *block) addRow(line string) (rest string) {
	inner := 0
	for i := range len(line) {
		if !isQuote(line, i) {
			continue
		}
		rest = strings.TrimLeft(line[i+1:], " \t")
		anotherRow := strings.HasPrefix(rest, `"`) && line[i+1] != '"'
		if inner%2 == 0 && (rest == "" || anotherRow || strings.HasPrefix(rest, "/*")) {
			b.Rows = append(b.Rows, strings.ReplaceAll(string(b.unfinished)+line[:i], `\"`, `"`))
			b.inRow, b.unfinished = false, nil
			return rest
		}
		inner++
	}
	if inner > 0 {
		b.spoil("has a row whose quotes do not match")
		b.inRow = false
		return ""
	}
	b.unfinished = append(b.unfinished, line...)
	return ""
}

func (b *block) addText(line string) (rest string) {
	if b.wantsErrorCode() && errorCodePattern.MatchString(line) {
		b.ErrorCode = line[:4]
		return line[4:]
	}
	if i := strings.Index(line, "/*"); i >= 0 {
		line, rest = strings.TrimSpace(line[:i]), line[i:]
	}
	// A refusal may quote anything.
	if b.Code != "DENY" && holdsRow(line) {
		b.spoil("has a row that does not start with a quote")
	}
	b.Lines = append(b.Lines, line)
	return rest
}

// holdsRow reports whether free text is really a row that has lost its start, or
// that has an echoed command or noise before it. KEY="value" is not.
func holdsRow(text string) bool {
	if (strings.Count(text, `"`)-strings.Count(text, `\"`))%2 != 0 {
		return true
	}
	return isQuote(text, len(text)-1) && (strings.Contains(text, ";") || !strings.Contains(text, `="`))
}

func (b *block) wantsErrorCode() bool {
	return (b.Code == "DENY" || b.Code == "PRTL") && b.ErrorCode == "" && len(b.Lines) == 0
}

// endsAfter reports whether a ';' is the block's terminator when it follows
// line, which holds that many unescaped quotes. Inside a row, a comment or free
// text, such as an echoed command, it is not.
func (b *block) endsAfter(line []byte, quotes int) bool {
	line = bytes.TrimRight(line, " \t")
	switch {
	case len(line) == 0:
		return !b.inComment
	case b.inRow:
		return quotes == 1 && isQuote(line, len(line)-1)
	case line[0] == '"' && !b.inComment:
		return quotes == 2 && (isQuote(line, len(line)-1) || bytes.HasSuffix(line, []byte("*/")))
	case bytes.HasSuffix(line, []byte("*/")):
		return true
	}
	return !b.inComment && len(line) == 4 && b.wantsErrorCode() && errorCodePattern.Match(line)
}

// severity orders the completion codes, so that a reply takes the worst of its
// blocks. RTRV marks a block that is not the last.
var severity = map[string]int{"RTRV": 1, "COMPLD": 2, "PRTL": 3, "DENY": 4}

// join appends the next block of the same reply.
func (b *block) join(next *block) {
	if severity[next.Code] > severity[b.Code] {
		b.Code = next.Code
	}
	if b.ErrorCode == "" {
		b.ErrorCode = next.ErrorCode
	}
	b.Rows = append(b.Rows, next.Rows...)
	b.Lines = append(b.Lines, next.Lines...)
	b.Comments = append(b.Comments, next.Comments...)
	b.grow(next.size)
	if next.damage != "" {
		b.spoil(next.damage)
	}
}

// isQuote reports whether s[i] is a quote that is not escaped.
func isQuote[T string | []byte](s T, i int) bool {
	return s[i] == '"' && (i == 0 || s[i-1] != '\\')
}
