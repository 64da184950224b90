package tl1

import (
	"slices"
	"strings"
	"unicode"
)

// A Kind is one of the three sorts of message that a device sends.
type Kind string

// The kinds of message.
const (
	Response   Kind = "response"   // the outcome of a command
	Autonomous Kind = "autonomous" // an alarm or event that nobody asked for
	Ack        Kind = "ack"        // a brief word on a command, such as "in progress"
)

// A Message is one whole message from a device. A response that came in several
// blocks is one Message.
type Message struct {
	Kind Kind
	// SID names the node, without quotes. Time is the header's date and time as
	// the device wrote them.
	SID, Time string
	// CTAG ties a response or acknowledgement to its command. ATAG numbers an
	// autonomous message, and is not always an integer.
	CTAG, ATAG string
	// Code is COMPLD, PRTL or DENY in a response; IP, PF, OK, NA, NG or RL in an
	// acknowledgement; *C, **, * or A in an autonomous message.
	Code string
	// Verb is that of an autonomous message, in upper case with single blanks:
	// "REPT ALM OTS".
	Verb string
	// ErrorCode is the code that came with DENY or PRTL, if any: "SROF".
	ErrorCode string
	// Rows are the quoted lines, without the outer quotes and with \" unescaped.
	Rows []string
	// Lines are the lines that are neither quoted nor comments.
	Lines []string
	// Comments are the texts between /* and */.
	Comments []string
}

// maxReason keeps a partial reply with thousands of complaints out of the log.
const maxReason = 500

// Reason returns the device's own words on one line, cut to 500 bytes:
// "DENY SROF FAC-17-1: Invalid State When Loopback Present".
func (m Message) Reason() string {
	words := slices.Concat([]string{m.Code, m.ErrorCode}, m.Lines)
	if m.Code == "DENY" {
		// Some devices give the refused AID, or the whole reason, as a row.
		words = append(words, m.Rows...)
	}
	reason := oneLine(words...)
	if comment := oneLine(m.Comments...); comment != "" {
		reason += ": " + comment
	}
	if len(reason) > maxReason {
		reason = strings.ToValidUTF8(reason[:maxReason-3], "") + "..."
	}
	return reason
}

// String returns the message on one line, without its header and terminator:
// `M 12 DENY IIAC /* Invalid AID */`.
func (m Message) String() string {
	words := []string{m.Code, m.CTAG, m.ATAG, m.Verb}
	if m.Kind == Response {
		words = []string{"M", m.CTAG, m.Code, m.ErrorCode}
	}
	words = append(words, m.Lines...)
	for _, row := range m.Rows {
		words = append(words, `"`+strings.ReplaceAll(row, `"`, `\"`)+`"`)
	}
	for _, comment := range m.Comments {
		words = append(words, "/*", comment, "*/")
	}
	return oneLine(words...)
}

// oneLine joins texts with single blanks. It removes control characters, with
// which a device could forge a log line or drive a terminal.
func oneLine(texts ...string) string {
	blank := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return strings.Join(strings.FieldsFunc(strings.Join(texts, " "), blank), " ")
}
