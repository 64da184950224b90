// Package loopback decides which hosts count as this machine, for every listener
// and route that is closed to others.
package loopback

import (
	"net/netip"
	"strings"
)

// Is reports whether host, which has no port, is localhost or a loopback address.
// It looks no name up, since the answer could differ by the time of use.
func Is(host string) bool {
	ip, err := netip.ParseAddr(host)
	return err == nil && ip.IsLoopback() || strings.EqualFold(host, "localhost")
}
