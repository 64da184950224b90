package tl1

import (
	"errors"
	"time"
)

// stableAfter is how long a login must last to count as a recovery. Without it, a
// device that hangs up after each login would be redialled at full speed.
const stableAfter = 10 * time.Second

// briskBelow is the command time-out under which a device is taken to be quick at
// everything, so that the waits after a lost connection shrink in proportion.
const briskBelow = 5 * time.Second

// likelyReboot is how many logins a device that once took the password may leave
// unanswered before it is taken to be refusing them. Most lock at the fifth.
const likelyReboot = 3

// A backoff decides how long to wait before the next connection. Devices lock an
// account after a few failed logins, so whatever may have counted as one is
// retried far more slowly than a failure to connect.
type backoff struct {
	timeout time.Duration // of a command
	worked  bool          // some login has succeeded
	// Failures in a row. Only a login resets the counts of failed logins.
	lost, refused, unanswered int
}

// An attempt is how one connection went.
type attempt struct {
	err       error         // why it ended
	loginSent bool          // the device may have seen the password
	loggedIn  bool          // and accepted it
	lasted    time.Duration // from then on
}

func (b *backoff) after(a attempt) time.Duration {
	switch {
	case a.loggedIn:
		b.worked, b.refused, b.unanswered = true, 0, 0
		if a.lasted >= b.scaled(stableAfter) {
			b.lost = 0
		}
	case errors.Is(a.err, ErrLoginRefused):
		b.refused++
		if b.worked {
			// The password was right once. The device may allow a user one session,
			// and still be holding our last.
			return doubled(30*time.Second, b.refused, time.Hour)
		}
		return doubled(5*time.Minute, b.refused, time.Hour)
	case a.loginSent:
		// Once is bad luck. But some devices refuse by hanging up, or by silence.
		if b.unanswered++; b.unanswered > 1 {
			wait := doubled(30*time.Second, b.unanswered-1, 15*time.Minute)
			if b.worked && b.unanswered <= likelyReboot {
				return b.scaled(wait)
			}
			return wait
		}
	}
	b.lost++
	return doubled(b.scaled(250*time.Millisecond), b.lost, b.scaled(30*time.Second))
}

// scaled is not for the waits that guard the account: its lock keeps its own time.
func (b *backoff) scaled(d time.Duration) time.Duration {
	return time.Duration(float64(d) * min(1, b.timeout.Seconds()/briskBelow.Seconds()))
}

// doubled returns the nth of first, twice first and so on, up to limit.
func doubled(first time.Duration, n int, limit time.Duration) time.Duration {
	return min(first<<min(n-1, 16), limit)
}
