package main

import (
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"
)

// printRow writes one line of a table, with - for a zero cell. It replaces what
// cannot be printed, with which a device could drive the terminal or forge a row.
func printRow(w io.Writer, cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		switch cell {
		case "", 0, uint32(0):
			cell = "-"
		}
		texts[i] = strings.Map(func(r rune) rune {
			if unicode.IsPrint(r) {
				return r
			}
			return unicode.ReplacementChar
		}, fmt.Sprint(cell))
	}
	fmt.Fprintln(w, strings.Join(texts, "\t"))
}

func either(b bool, yes, no string) string {
	if b {
		return yes
	}
	return no
}

func timeCell(t time.Time) string { return either(t.IsZero(), "", t.Format(time.RFC3339)) }

func portCell(node string, port uint32) string { return fmt.Sprintf("%s:%d", node, port) }

// ranges writes ascending channels like 1-3,7.
func ranges(channels []int) string {
	var parts []string
	for len(channels) > 0 {
		n := 1
		for n < len(channels) && channels[n] == channels[0]+n {
			n++
		}
		parts = append(parts, span(channels[0], n))
		channels = channels[n:]
	}
	return strings.Join(parts, ",")
}

func span(first, count int) string {
	return either(count > 1, fmt.Sprintf("%d-%d", first, first+count-1), fmt.Sprint(first))
}
