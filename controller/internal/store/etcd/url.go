package etcd

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"
)

const (
	scheme     = "etcd://"
	maxURL     = 4096
	defaultTTL = 5 * time.Second
)

// IsURL reports whether a store's name is meant for Open, and is not a path.
func IsURL(name string) bool { return strings.HasPrefix(strings.ToLower(name), "etcd:") }

// CheckURL returns the error that Open would for that URL.
func CheckURL(url string) error {
	_, err := parse(url)
	return err
}

type location struct {
	endpoints []string
	prefix    string // Begins and ends with a slash.
	ttl       time.Duration
}

// parse does not use net/url, which refuses a list of hosts.
func parse(url string) (location, error) {
	const form = scheme + "HOST:PORT[,HOST:PORT]/PREFIX[?ttl=5s]"
	switch {
	case len(url) > maxURL:
		return location{}, fmt.Errorf("an etcd URL is at most %d bytes", maxURL)
	case strings.Contains(url, "@"):
		return location{}, errors.New("an etcd URL takes no user or password; write " + form)
	case len(url) < len(scheme) || !strings.EqualFold(url[:len(scheme)], scheme):
		return location{}, fmt.Errorf("%q is not like %s", url, form)
	}
	rest, option, hasOption := strings.Cut(url[len(scheme):], "?")
	hosts, prefix, _ := strings.Cut(rest, "/")
	if prefix = strings.Trim(prefix, "/ "); prefix == "" {
		return location{}, fmt.Errorf("%q has no prefix to name the network; write %s", url, form)
	}
	l := location{prefix: "/" + prefix + "/", ttl: defaultTTL}
	for endpoint := range strings.SplitSeq(hosts, ",") {
		endpoint = strings.TrimSpace(endpoint)
		host, port, _ := net.SplitHostPort(endpoint) // Both are empty after an error.
		if n, err := strconv.ParseUint(port, 10, 16); host == "" || n == 0 || err != nil {
			return location{}, fmt.Errorf("%q is not host:port, like 127.0.0.1:2379", endpoint)
		}
		l.endpoints = append(l.endpoints, endpoint)
	}
	if hasOption {
		value, ok := strings.CutPrefix(option, "ttl=")
		ttl, err := time.ParseDuration(value)
		if !ok || err != nil || ttl < 2*time.Second || ttl > time.Hour || ttl%time.Second != 0 {
			return location{}, fmt.Errorf("option %q is not like ttl=5s, in whole seconds from 2s to 1h", option)
		}
		l.ttl = ttl
	}
	return l, nil
}
