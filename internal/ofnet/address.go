// Package ofnet carries OpenFlow over TCP, or over TLS in which each end proves
// who it is. It owns the spelling of addresses and the certificates, for the agent
// and the controller alike, and knows no OpenFlow message.
//
// The functions that check config take the key that they are checking, and return
// a [yamlfile.KeyError] for the key under it that is at fault.
package ofnet

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/roadmd/roadmd/internal/loopback"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

// maxHost is the length of the longest name in the DNS (RFC 1035, 2.3.4).
const maxHost = 253

// An Address is where to dial or listen, and how.
type Address struct {
	HostPort string
	// TLS is nil for plain TCP.
	TLS *Credentials
	// serverName is what a dialled peer's certificate must be for.
	serverName string
}

// DialAddress checks the entry at key, which has an address like tls:HOST:PORT and
// may have a server_name. Without certificates, creds is nil.
func DialAddress(key, address, serverName string, creds *Credentials) (Address, error) {
	a, host, err := parse(address, false, creds)
	switch {
	case err != nil:
		return Address{}, &yamlfile.KeyError{Key: key + ".address", Err: err}
	case serverName == "":
		a.serverName = host
	case a.TLS == nil:
		return Address{}, yamlfile.Errorf(key+".server_name", "only a tls: address has one; tcp: would check nothing")
	case !isHost(serverName):
		return Address{}, yamlfile.Errorf(key+".server_name", "%q is not a host name or IP address", serverName)
	default:
		a.serverName = serverName
	}
	return a, nil
}

// ListenAddress checks the address at key. Plain TCP lets anybody in, so it is
// kept to loopback unless allowPlaintext is set.
func ListenAddress(key, address string, allowPlaintext bool, creds *Credentials) (Address, error) {
	a, host, err := parse(address, true, creds)
	if err != nil {
		return Address{}, &yamlfile.KeyError{Key: key, Err: err}
	}
	if a.TLS == nil && !allowPlaintext && !loopback.Is(host) {
		return Address{}, yamlfile.Errorf(key,
			"%s is beyond loopback, and plain TCP lets anybody in; use tls:, or set allow_plaintext: true", host)
	}
	return a, nil
}

func parse(address string, listening bool, creds *Credentials) (a Address, host string, err error) {
	scheme, hostPort, _ := strings.Cut(address, ":")
	switch strings.ToLower(scheme) {
	case "tcp":
	case "tls":
		if a.TLS = creds; creds == nil {
			return Address{}, "", errors.New("tls: needs cert_file, key_file and ca_file under openflow.tls")
		}
	case "ssl", "pssl":
		return Address{}, "", fmt.Errorf("%s: is Open vSwitch's spelling; write tls:HOST:PORT", scheme)
	default:
		return Address{}, "", fmt.Errorf("%q is not like tcp:127.0.0.1:6653 or tls:127.0.0.1:6653", address)
	}
	a.HostPort = hostPort
	host, err = Host(hostPort, listening)
	return a, host, err
}

// Host checks a host and port, and returns the host. It admits port 0, which picks
// a free one, only for listening.
func Host(hostPort string, listening bool) (string, error) {
	if hostPort == "" {
		return "", errors.New("missing; give a host and port, like 127.0.0.1:3083")
	}
	if strings.Contains(hostPort, "@") {
		// It is not quoted, since what comes before the @ may be a password.
		return "", errors.New("give only a host and port, with no login before an @")
	}
	host, port, err := net.SplitHostPort(hostPort)
	if err != nil || !isHost(host) {
		return "", fmt.Errorf("%q is not a host and port, like 127.0.0.1:3083", hostPort)
	}
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 && !listening {
		return "", fmt.Errorf("%q does not end in a port from 1 to 65535", hostPort)
	}
	return host, nil
}

func isHost(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil || host != "" && len(host) <= maxHost && !strings.ContainsAny(host, " /:")
}
