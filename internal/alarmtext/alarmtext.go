// Package alarmtext bounds the texts of an alarm. Every table of alarms must cut
// them alike, or two would disagree on which alarm a clear is for.
package alarmtext

import "strings"

// Max is how many bytes are kept of each text.
const Max = 256

// Clip cuts text to Max bytes, leaving no part of a character. It does not copy.
func Clip(text string) string {
	if len(text) <= Max {
		return text
	}
	return strings.ToValidUTF8(text[:Max], "")
}
