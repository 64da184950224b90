package emulator

import (
	"cmp"
	"context"
	"fmt"
	"time"
)

// Reboot restarts the device's controller card, and returns at once. Sessions
// are dropped, waiting commands are forgotten, and for the time down each new
// connection is closed unanswered. Cross-connects, light and alarms stay.
func (r *ROADM) Reboot(down time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.upAt = time.Now().Add(down)
	clear(r.sessions)
	for _, abandon := range r.working {
		abandon()
	}
}

// admit takes on a session, unless the device is rebooting.
func (r *ROADM) admit(s *session, abandon context.CancelFunc) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	if time.Now().Before(r.upAt) {
		return false
	}
	r.sessions[s], r.working[s] = true, abandon
	return true
}

func (r *ROADM) dismiss(s *session) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.working, s)
}

// EndLogins logs every session out, as an idle time-out does, and leaves its
// connection open. Cisco announces that with CANC. Infinera says nothing, so a
// peer finds out when its next command is denied.
func (r *ROADM) EndLogins() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for s := range r.sessions {
		if s.user == "" {
			continue
		}
		if report := r.face.reportLogout(s.user); report != "" {
			s.out.put(output{text: report, message: true})
		}
		s.user = ""
	}
}

// Storm raises n minor alarms and then clears them, announcing each. They are on
// the ports in turn, and their conditions are their own, so other alarms stay.
func (r *ROADM) Storm(n int) {
	r.mu.Lock()
	r.storms++
	storm := r.storms
	r.mu.Unlock()

	var alarms []Alarm
	for i := range n {
		a := Alarm{AID: "SYSTEM", Type: "OTS", Severity: "MN", Condition: fmt.Sprintf("STORM-%d-%d", storm, i)}
		if ports := r.cfg.Ports; len(ports) > 0 {
			a.AID = cmp.Or(ports[i%len(ports)].RX, ports[i%len(ports)].TX)
		}
		r.raise(a)
		alarms = append(alarms, a)
	}
	for _, a := range alarms {
		r.Clear(a)
	}
}
