package emulator

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
)

// maxCommand is the length of the longest command, with its semicolon.
const maxCommand = 255

var (
	errTooLong = errors.New("the command is too long")
	errSyntax  = errors.New("the command cannot be parsed")
	errCTAG    = errors.New("the CTAG is not valid")
)

var (
	verbForm = regexp.MustCompile(`^[A-Z][A-Z0-9]*(-[A-Z0-9]+){0,2}$`)
	// Up to six characters: an identifier, or a number that is not zero.
	ctagForm = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9]*|0*[1-9][0-9]*)$`)
)

// A command is VERB:[tid]:[aid]:ctag[:general[:payload...]], as in GR-831.
type command struct {
	Command
	tid string
	// blocks are those after the CTAG, each a list of values with their quotes.
	blocks [][]string
	// err is why the command did not parse. Then only Text and CTAG are set.
	err error
}

// parseCommand reads a command that has lost its semicolon.
func parseCommand(text string) command {
	masked := mask(text)
	refuse := func(err error) command { return command{Command: Command{CTAG: "0", Text: masked}, err: err} }
	if len(text) >= maxCommand {
		return refuse(errTooLong)
	}
	blocks, closed := split(text, ':')
	if !closed || len(blocks) < 4 || strings.ContainsFunc(text, func(c rune) bool { return !printable(c) }) {
		return refuse(errSyntax)
	}
	c := command{Command: Command{Verb: strings.ToUpper(blocks[0]), AID: blocks[2], CTAG: blocks[3], Text: masked}}
	var ok bool
	if c.tid, ok = unquote(blocks[1]); !ok || !verbForm.MatchString(c.Verb) {
		return refuse(errSyntax)
	}
	if len(c.CTAG) > 6 || !ctagForm.MatchString(c.CTAG) {
		return refuse(errCTAG)
	}
	for _, block := range blocks[4:] {
		var values []string
		if block != "" {
			values, _ = split(block, ',')
		}
		c.blocks = append(c.blocks, values)
	}
	return c
}

// block returns the values of a block. The one after the CTAG is block 0.
func (c command) block(i int) []string {
	if i >= len(c.blocks) {
		return nil
	}
	return c.blocks[i]
}

// A quoting follows a text in and out of its quotes. Inside them, a backslash
// takes the meaning from the next character.
type quoting struct{ open, escaped bool }

func (q *quoting) step(b byte) {
	switch {
	case q.escaped:
		q.escaped = false
	case b == '\\':
		q.escaped = q.open
	case b == '"':
		q.open = !q.open
	}
}

// split cuts text at each sep outside quotes, and trims blanks. It also reports
// whether every quote was closed.
func split(text string, sep byte) (parts []string, closed bool) {
	var q quoting
	start := 0
	for i := range len(text) {
		if q.step(text[i]); text[i] == sep && !q.open {
			parts = append(parts, strings.Trim(text[start:i], " "))
			start = i + 1
		}
	}
	return append(parts, strings.Trim(text[start:], " ")), !q.open
}

// unquote reads a value that is either bare or wholly in quotes.
func unquote(value string) (string, bool) {
	if !strings.HasPrefix(value, `"`) {
		return value, !strings.Contains(value, `"`)
	}
	var text []byte
	q := quoting{open: true}
	for i := 1; i < len(value); i++ {
		q.step(value[i])
		switch {
		case !q.open:
			return string(text), i == len(value)-1
		case !q.escaped:
			text = append(text, value[i])
		}
	}
	return "", false
}

// secretAt returns where the password starts, or len(text) if there is none. All
// that follows the CTAG of anything like ACT-USER counts, in case of a slip.
func secretAt(text []byte) int {
	verb, rest, _ := bytes.Cut(text, []byte(":"))
	if verb = bytes.ToUpper(verb); !bytes.Contains(verb, []byte("ACT")) && !bytes.Contains(verb, []byte("USER")) {
		return len(text)
	}
	for range 3 {
		_, rest, _ = bytes.Cut(rest, []byte(":"))
	}
	return len(text) - len(bytes.TrimPrefix(rest, []byte(":")))
}

// mask returns a command as it may be shown, without even the password's length.
func mask(text string) string {
	if i := secretAt([]byte(text)); i < len(text) {
		return text[:i] + "******;"
	}
	return text + ";"
}
