// Package dpid reads and writes OpenFlow datapath ids as people spell them. It
// knows nothing of the wire.
package dpid

import (
	"fmt"
	"strconv"
	"strings"
)

// An ID names one OpenFlow switch.
type ID uint64

// String spells id as 16 hexadecimal digits.
func (id ID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads hexadecimal: bare, after 0x or of:, or with colons. A
// short run of decimal digits, which could be meant either way, is refused.
func (id *ID) UnmarshalText(text []byte) error {
	typed := strings.ToLower(strings.TrimSpace(string(text)))
	digits := strings.TrimPrefix(strings.TrimPrefix(typed, "of:"), "0x")
	if groups := strings.Split(digits, ":"); len(groups) > 1 {
		for _, g := range groups {
			if len(g) != len(groups[0]) || len(g)%2 != 0 {
				return fmt.Errorf("%q is not a datapath id; between colons write two digits each, like 00:00:00:00:00:00:00:0a", text)
			}
		}
		digits = strings.Join(groups, "")
	}
	n, err := strconv.ParseUint(digits, 16, 64)
	if err != nil || len(digits) > 16 {
		return fmt.Errorf("%q is not a datapath id; write 16 hexadecimal digits, like 000000000000000a", text)
	}
	if decimal, err := strconv.ParseUint(typed, 10, 64); err == nil && decimal != n && len(typed) < 16 {
		return fmt.Errorf("%q could be decimal or hexadecimal; write %v if it is decimal, or %v", text, ID(decimal), ID(n))
	}
	*id = ID(n)
	return nil
}
