package tl1

import (
	"strings"
	"testing"
	"time"
)

func TestOnlyWaitsThatGuardNoAccountFollowTheTimeout(t *testing.T) {
	const short = 500 * time.Millisecond
	for _, test := range []struct {
		name    string
		timeout time.Duration
		attempt attempt
		times   int
		want    time.Duration
	}{
		{"default", 30 * time.Second, attempt{}, 1, 250 * time.Millisecond},
		{"long", time.Hour, attempt{}, 20, 30 * time.Second},
		{"short", short, attempt{}, 1, 25 * time.Millisecond},
		{"short, at the limit", short, attempt{}, 20, 3 * time.Second},
		{"short, after lasting logins", short, attempt{loggedIn: true, lasted: time.Second}, 3, 25 * time.Millisecond},
		{"short, refused", short, attempt{err: ErrLoginRefused}, 1, 5 * time.Minute},
		{"short, unanswered", short, attempt{loginSent: true}, 2, 30 * time.Second},
		{"short, refused after use", short, attempt{err: ErrLoginRefused}, 1, 30 * time.Second},
		{"short, unanswered after use", short, attempt{loginSent: true}, 2, 3 * time.Second},
		{"short, long unanswered after use", short, attempt{loginSent: true}, 4, 2 * time.Minute},
	} {
		b := backoff{timeout: test.timeout, worked: strings.HasSuffix(test.name, "after use")}
		var got time.Duration
		for range test.times {
			got = b.after(test.attempt)
		}
		if got != test.want {
			t.Errorf("%s: waits %v, want %v", test.name, got, test.want)
		}
	}
}
