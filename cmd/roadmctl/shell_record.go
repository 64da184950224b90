package main

import (
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/roadmd/roadmd/tl1"
)

// A transcript shows and records an exchange, with secrets masked. It writes
// messages afresh, since no filter on raw bytes could find a secret split in two.
type transcript struct {
	screen, record io.Writer
	asJSON         bool

	mu      sync.Mutex
	secrets []string
	pattern *regexp.Regexp // matches any of secrets
	err     error          // the first failure to write
}

// minRowSecret keeps a password such as "1" from garbling every row. The client
// masks one of any length in free text and in the answer to its own command.
const minRowSecret = 4

// hide masks secrets from now on, also where a device repeats them in rows.
func (t *transcript) hide(secrets ...string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, s := range secrets {
		// No pattern can hold invalid UTF-8, and no command can, so it is never sent.
		if len(s) >= minRowSecret && utf8.ValidString(s) {
			t.secrets = append(t.secrets, regexp.QuoteMeta(s))
			t.pattern = regexp.MustCompile("(?i)" + strings.Join(t.secrets, "|"))
			t.pattern.Longest()
		}
	}
}

func (t *transcript) mask(texts ...string) []string {
	texts = slices.Clone(texts)
	for i, s := range texts {
		if t.pattern != nil {
			texts[i] = t.pattern.ReplaceAllString(s, "******")
		}
	}
	return texts
}

// add records m, and the command that it answers if there is one.
func (t *transcript) add(cmd tl1.Command, m tl1.Message, show bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	m.Rows, m.Lines, m.Comments = t.mask(m.Rows...), t.mask(m.Lines...), t.mask(m.Comments...)
	var sent, received string
	if cmd.Len() > 0 {
		// The verb is spared, so that the recording can always be replayed.
		verb, rest, _ := strings.Cut(cmd.String(), ":")
		sent = "> " + verb + ":" + t.mask(strings.Replace(rest, "<ctag>", cmp.Or(m.CTAG, "0"), 1))[0] + "\n"
	}
	if m.Kind != "" {
		received = frame(m)
	}
	_, err := io.WriteString(t.record, sent+received)
	t.err = cmp.Or(t.err, err)
	switch {
	case !show || received == "":
		return
	case t.asJSON:
		err = printMessage(t.screen, m, true)
	default:
		_, err = io.WriteString(t.screen, received)
	}
	t.err = cmp.Or(t.err, err)
}

func (t *transcript) failure() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.err != nil {
		return fmt.Errorf("writing the exchange: %w", t.err)
	}
	return nil
}

// frame writes m as a device would, in one block.
func frame(m tl1.Message) string {
	var lines []string
	add := func(format string, args ...any) { lines = append(lines, printable(fmt.Sprintf(format, args...))) }
	if m.Time != "" {
		if m.SID == "" || strings.ContainsAny(m.SID, " :") {
			m.SID = `"` + m.SID + `"`
		}
		add("   %s %s", m.SID, m.Time)
	}
	if m.Kind == tl1.Autonomous {
		add("%-2s %s %s", m.Code, m.ATAG, m.Verb)
	} else {
		add("M  %s %s", m.CTAG, m.Code)
	}
	if m.ErrorCode != "" {
		add("   %s", m.ErrorCode)
	}
	for _, line := range m.Lines {
		add("   %s", line)
	}
	for _, row := range m.Rows {
		add(`   "%s"`, strings.ReplaceAll(row, `"`, `\"`))
	}
	for _, comment := range m.Comments {
		add("   /* %s */", comment)
	}
	return strings.Join(lines, "\n") + "\n;\n"
}

// printable blanks the characters with which a device could drive a terminal.
func printable(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, s)
}
