package tl1

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	maxLine    = 1 << 20
	maxMessage = 32 << 20
	// Replies that await another block are limited in number and in total size.
	maxUnfinished     = 256
	maxUnfinishedSize = 2 * maxMessage
	// No header or acknowledgement is longer than this.
	maxFrameLine = 256
)

// ErrDamaged is wrapped by the error for a message that was cut short, garbled or
// too large. Nothing of that message is delivered, and reading can go on.
var ErrDamaged = errors.New("damaged message")

// A damageError says which message was damaged, and how.
type damageError struct {
	kind     Kind // empty if the identifier was lost
	tag, why string
	line     int
}

func (e *damageError) Error() string {
	what := "a message"
	switch e.kind {
	case Response:
		what = "the response with CTAG " + e.tag
	case Autonomous:
		what = "the autonomous message with ATAG " + e.tag
	}
	return fmt.Sprintf("line %d: %s %s", e.line, oneLine(what), e.why)
}

func (*damageError) Unwrap() error { return ErrDamaged }

var (
	promptPattern     = regexp.MustCompile(`^(?:[\w.#-]*[<>]\s*)+`)
	headerPattern     = regexp.MustCompile(`^(?:("[^"]*"|[^\s":]+)\s+)?(\d{2,4}-\d\d-\d\d)\s+(\d\d[:-]\d\d[:-]\d\d(?:\.\d+)?)$`)
	responsePattern   = regexp.MustCompile(`^M\s+(\S{1,32})\s+([A-Za-z]{1,16})\b`)
	autonomousPattern = regexp.MustCompile(`^(\*C|\*\*|\*|A)\s+(\S{1,32})\s+([A-Za-z][^"/]*)`)
	ackPattern        = regexp.MustCompile(`^(IP|PF|OK|NA|NG|RL)\s+(\w{1,16})$`)
)

// A Reader reads messages from a device's output or a terminal log, however the
// bytes are split. It skips banners, prompts and echoed commands.
//
// A line may have 1 MiB and a message 32 MiB. At most 256 replies, of 64 MiB in
// all, may await their next block.
type Reader struct {
	in *bufio.Reader
	// progress, if set, hears of each line of a response.
	progress func(ctag string)

	line     []byte // so far, without its indent
	quotes   int    // unescaped, in line
	overlong bool
	number   int // of the line

	header     *Message          // the last line, if it looked like a header
	ack        *Message          // the last line, if it needs a '<' to be an acknowledgement
	block      *block            // being read
	unfinished map[string]*block // replies that await another block, by CTAG
	started    bool              // the banner is over
	lostStart  bool              // the next response may be the rest of an unreadable one

	ready []result
	err   error
}

type result struct {
	message Message
	err     error
}

// NewReader returns a Reader that reads from r.
func NewReader(r io.Reader) *Reader {
	return &Reader{in: bufio.NewReader(r), number: 1, unfinished: map[string]*block{}}
}

// Read returns the next message as soon as its terminator arrives. The blocks of
// a response are joined, under the worst of their completion codes.
//
// After an error that wraps [ErrDamaged], Read may be called again. Any other is
// final; io.EOF is the end of the input.
func (r *Reader) Read() (Message, error) {
	for len(r.ready) == 0 {
		if r.err != nil {
			return Message{}, r.err
		}
		c, err := r.in.ReadByte()
		if err == nil {
			r.take(c)
			continue
		}
		if errors.Is(err, io.EOF) {
			r.endInput()
		}
		r.err = err
	}
	next := r.ready[0]
	r.ready = slices.Delete(r.ready, 0, 1)
	return next.message, next.err
}

func (r *Reader) take(c byte) {
	switch {
	case c == 0: // Telnet sends a lone CR as CR NUL.
	case c == '\r':
		r.endLine()
	case c == '\n':
		r.endLine()
		r.number++
	case len(r.line) == 0 && (c == ' ' || c == '\t'):
	case c == ';' && r.semicolon():
	case c == '>' && len(r.line) == 0 && r.block != nil && !r.block.inComment:
		r.endBlock(c)
	case c == '<' && r.block == nil && len(r.line) <= maxFrameLine:
		r.endLine()
		if r.ack != nil {
			r.ready, r.ack = append(r.ready, result{message: *r.ack}), nil
		}
	case len(r.line) == maxLine:
		r.overlong = true
	default:
		r.line = append(r.line, c)
		if isQuote(r.line, len(r.line)-1) {
			r.quotes++
		}
	}
}

// semicolon acts on a ';' if it ends a message or an echoed command, and reports
// whether it did.
func (r *Reader) semicolon() bool {
	if r.overlong {
		return false
	}
	if r.block != nil && !r.block.endsAfter(r.line, r.quotes) || r.block == nil && r.quotes%2 != 0 {
		return false
	}
	// Only a block that this very line begins can be left inside a comment.
	r.endLine()
	switch {
	case r.block == nil:
	case r.block.inComment:
		r.line = append(r.line, ';')
	default:
		r.endBlock(';')
	}
	return true
}

func (r *Reader) endLine() {
	line := strings.TrimSpace(strings.ToValidUTF8(string(r.line), "\uFFFD"))
	overlong := r.overlong
	r.line, r.quotes, r.overlong = r.line[:0], 0, false
	if r.block == nil && strings.ContainsAny(line, "<>") {
		line = line[len(promptPattern.FindString(line)):]
	}
	if line != "" {
		r.takeLine(line)
	}
	if r.block == nil {
		return
	}
	if overlong {
		r.block.spoil(fmt.Sprintf("has a line longer than the limit of %d MiB", maxLine>>20))
	}
	if line != "" && r.block.Kind == Response && r.progress != nil {
		r.progress(r.block.CTAG)
	}
}

func (r *Reader) takeLine(line string) {
	header := r.header
	r.header, r.ack = parseHeader(line), nil

	// A header and an identifier begin a message wherever they are, so that one
	// with no end cannot swallow those after it.
	if header != nil || r.block == nil || !r.block.inComment {
		if m, rest, ok := parseIdentifier(header, line); ok {
			r.endBlock(0)
			r.beginBlock(m)
			r.block.add(rest)
			return
		}
	}
	if r.block != nil {
		r.block.add(line)
		return
	}
	switch m := ackPattern.FindStringSubmatch(line); {
	case m != nil:
		// A banner may say "IP address", so a CTAG of letters alone awaits the '<'.
		r.ack = &Message{Kind: Ack, Code: m[1], CTAG: m[2]}
		if strings.ContainsAny(m[2], "0123456789") {
			r.ready, r.ack = append(r.ready, result{message: *r.ack}), nil
		}
	case header != nil, r.started && line[0] == '"' && r.header == nil:
		r.block = &block{line: r.number, damage: "has no readable identifier line"}
		r.block.add(line)
	}
}

func parseHeader(line string) *Message {
	if last := line[len(line)-1]; len(line) > maxFrameLine || last < '0' || last > '9' {
		return nil
	}
	m := headerPattern.FindStringSubmatch(line)
	if m == nil {
		return nil
	}
	return &Message{SID: strings.Trim(m[1], `"`), Time: m[2] + " " + m[3]}
}

// parseIdentifier parses the second line of a message. Without the header before
// it, the line has to be beyond doubt, since a banner's lines start with "* " too.
func parseIdentifier(header *Message, line string) (m Message, rest string, ok bool) {
	if header != nil {
		m = *header
	}
	switch line[0] {
	case 'M':
		if f := responsePattern.FindStringSubmatch(line); f != nil {
			m.Kind, m.CTAG, m.Code = Response, f[1], strings.ToUpper(f[2])
			return m, strings.TrimSpace(line[len(f[0]):]), header != nil || severity[m.Code] > 0
		}
	case 'A', '*':
		if f := autonomousPattern.FindStringSubmatch(line); f != nil {
			m.Kind, m.Code, m.ATAG, m.Verb = Autonomous, f[1], f[2], strings.ToUpper(oneLine(f[3]))
			return m, line[len(f[0]):], header != nil || m.Verb == "CANC" || strings.HasPrefix(m.Verb, "REPT ")
		}
	}
	return Message{}, "", false
}

func (r *Reader) beginBlock(m Message) {
	r.block, r.started = &block{Message: m, line: r.number}, true
	if m.Kind != Response {
		return
	}
	if severity[m.Code] == 0 {
		r.block.spoil("has the unknown completion code " + m.Code)
	}
	if r.lostStart {
		r.block.spoil("may be the rest of the unreadable message before it")
		r.lostStart = false
	}
}

// endBlock ends the current block, if there is one. The terminator is ';' for a
// message's last block, '>' for an earlier one and 0 for one that was cut short.
func (r *Reader) endBlock(terminator byte) {
	b := r.block
	if b == nil {
		return
	}
	r.block, r.header = nil, nil
	if terminator == 0 {
		b.spoil("is cut short")
	} else if b.inRow {
		b.spoil("has a row with no closing quote")
	}
	switch b.Kind {
	case Response:
		r.endResponseBlock(b, terminator)
	case Autonomous:
		// Each block stands alone, and an alarm should not wait for the next.
		r.deliver(b)
	default:
		// It may have been part of any reply.
		for _, reply := range r.unfinished {
			reply.spoil("may have lost a block")
		}
		r.lostStart = r.lostStart || b.hadRows && terminator != ';'
		if b.hadRows || terminator == ';' {
			r.deliver(b)
		}
	}
}

func (r *Reader) endResponseBlock(b *block, terminator byte) {
	last := terminator == ';' && b.Code != "RTRV"
	if reply := r.unfinished[b.CTAG]; reply != nil {
		if b.foreign(reply.SID) {
			reply.spoil("has blocks from more than one node")
		}
		reply.join(b)
		b = reply
	}
	if last || terminator == 0 {
		r.deliver(b)
	}
	if last {
		delete(r.unfinished, b.CTAG)
		return
	}
	// One that was cut short stays too, lest its last block pass for the whole.
	r.unfinished[b.CTAG] = b
	size := 0
	for _, reply := range r.unfinished {
		size += reply.size
	}
	if len(r.unfinished) > maxUnfinished || size > maxUnfinishedSize {
		r.err = fmt.Errorf("line %d: unfinished responses are over the limit of %d, or of %d MiB in all",
			r.number, maxUnfinished, maxUnfinishedSize>>20)
	}
}

func (r *Reader) deliver(b *block) {
	if b.damage == "" {
		r.ready = append(r.ready, result{message: b.Message})
		return
	}
	b.reported = true
	r.ready = append(r.ready, result{err: &damageError{kind: b.Kind, tag: b.CTAG + b.ATAG, why: b.damage, line: b.line}})
}

func (r *Reader) endInput() {
	r.endLine()
	if r.block == nil && r.header != nil || r.block != nil && r.block.Kind == "" && !r.block.hadRows {
		r.block = nil
		r.deliver(&block{line: r.number, damage: "is cut short after its header"})
	}
	r.endBlock(0)
	byLine := func(a, b *block) int { return cmp.Or(a.line-b.line, cmp.Compare(a.CTAG, b.CTAG)) }
	for _, reply := range slices.SortedFunc(maps.Values(r.unfinished), byLine) {
		if !reply.reported {
			reply.spoil("is cut short before its last block")
			r.deliver(reply)
		}
	}
}
