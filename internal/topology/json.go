package topology

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// decodeJSON is json.Unmarshal with our depth limit, and errors that give a line.
func decodeJSON(text []byte, into any) error {
	line := func(offset int64) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }
	d, depth := json.NewDecoder(bytes.NewReader(text)), 0
	d.UseNumber()
	for token, err := d.Token(); err == nil; token, err = d.Token() {
		switch token {
		case json.Delim('{'), json.Delim('['):
			if depth++; depth > maxDepth {
				return fmt.Errorf("line %d: %w", line(d.InputOffset()), errTooDeep)
			}
		case json.Delim('}'), json.Delim(']'):
			depth--
		}
	}
	err := json.Unmarshal(text, into)
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		if rest := text[max(e.Offset-1, 0):]; bytes.HasPrefix(rest, []byte("//")) || bytes.HasPrefix(rest, []byte("/*")) {
			return fmt.Errorf("line %d: JSON has no comments; remove this one", line(e.Offset))
		}
		return fmt.Errorf("line %d: this is not valid JSON: %w", line(e.Offset), err)
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: %s cannot be a JSON %s", line(e.Offset), strings.ToLower(e.Field), e.Value)
	}
	return err
}
