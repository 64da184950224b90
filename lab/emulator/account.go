package emulator

import "time"

const (
	maxLogins   = 20
	maxFailures = 5
	lockOutTime = 30 * time.Second
)

// An account is the login history of the device's one user.
type account struct {
	history     loginHistory
	strikes     int // Wrong passwords in a row, since the last lock-out.
	lockedUntil time.Time
	failed      int // All failed logins ever, under any name.
}

// A loginHistory is what a user is told on logging in.
type loginHistory struct {
	last        time.Time
	failedSince int
}

// FailedLogins returns how many logins were refused for a wrong name, a wrong
// password or a locked account. Five wrong passwords in a row lock it for 30 s.
func (r *ROADM) FailedLogins() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.account.failed
}

func (r *ROADM) login(s *session, user, password string) (loginHistory, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	a, now := &r.account, time.Now()
	switch {
	case user != r.cfg.Username || now.Before(a.lockedUntil):
		a.failed++
		return loginHistory{}, false
	case password != r.cfg.Password:
		a.failed++
		a.history.failedSince++
		if a.strikes++; a.strikes == maxFailures {
			a.strikes, a.lockedUntil = 0, now.Add(lockOutTime)
		}
		return loginHistory{}, false
	case s.user != "" || r.logins() >= maxLogins:
		return loginHistory{}, false
	}
	history := a.history
	if history.last.IsZero() {
		history.last = now
	}
	a.strikes, a.history = 0, loginHistory{last: now}
	s.user, s.wants = user, map[reportKind]bool{alarmReports: true}
	return history, true
}

// logins counts the sessions that are logged in. The caller holds r.mu.
func (r *ROADM) logins() (n int) {
	for s := range r.sessions {
		if s.user != "" {
			n++
		}
	}
	return n
}

func (r *ROADM) logout(s *session) {
	r.mu.Lock()
	defer r.mu.Unlock()
	s.user = ""
}

// A reportKind is a class of autonomous message that a session can turn on or
// off.
type reportKind int

const (
	alarmReports reportKind = iota
	changeReports
)

// subscribe reports whether the setting changed.
func (r *ROADM) subscribe(s *session, kind reportKind, on bool) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	was := s.wants[kind]
	s.wants[kind] = on
	return was != on
}

// broadcast never waits. The caller holds r.mu, which keeps messages in the
// order of their numbers.
func (r *ROADM) broadcast(kind reportKind, message string) {
	for s := range r.sessions {
		if s.user != "" && s.wants[kind] {
			s.out.put(output{text: message, message: true})
		}
	}
}
