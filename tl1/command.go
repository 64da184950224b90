package tl1

import (
	"fmt"
	"strings"
)

const (
	ctagMark   = "\x00" // stands for the CTAG in a Command; no template or value can hold it
	ctagDigits = 6
	maxCTAG    = 999_999
	masked     = "******"
)

// A Command is one TL1 command that lacks only its CTAG. [Template.Fill] makes
// it. However it is printed, it shows no secret.
type Command struct {
	shown string
	// These are pointers because fmt prints a Command in an unexported field
	// without calling its methods, and then stops at a pointer to a string.
	text    *string
	secrets *string // one a line
}

// String returns the command with its secrets masked and "<ctag>" for its CTAG.
func (c Command) String() string { return c.show("<ctag>") }

// Format prints what String returns, under every verb.
func (c Command) Format(f fmt.State, verb rune) {
	if verb != 'q' {
		verb = 's'
	}
	fmt.Fprintf(f, fmt.FormatString(f, verb), c.String())
}

// Len returns the bytes that the command takes, up to and including its ';',
// with the longest CTAG. It is 0 for the zero Command.
func (c Command) Len() int {
	if c.text == nil {
		return 0
	}
	return len(*c.text) - len(ctagMark) + ctagDigits
}

func (c Command) show(ctag string) string { return strings.Replace(c.shown, ctagMark, ctag, 1) }

// wire ends the command with a line end. TL1 needs none, but a terminal server
// in line mode passes nothing on without it.
func (c Command) wire(ctag string) []byte {
	return []byte(strings.Replace(*c.text, ctagMark, ctag, 1) + "\r\n")
}

// verb returns the command code, such as RTRV-HDR.
func (c Command) verb() string {
	verb, _, _ := strings.Cut(c.String(), ":")
	return verb
}

func (c Command) secretTexts() []string {
	if c.secrets == nil {
		return nil
	}
	return strings.Split(*c.secrets, "\n")
}
