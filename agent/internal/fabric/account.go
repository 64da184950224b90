package fabric

import (
	"context"
	"net"
	"sync"

	"github.com/roadmd/roadmd/tl1"
)

// Credentials are what a login takes. Dial is among them, since a transport may
// log in too.
type Credentials struct {
	Dial               tl1.Dialer
	Username, Password string
}

// An account holds the credentials of the current connection and of the next.
type account struct {
	mu            sync.Mutex
	current, next Credentials
}

func (a *account) dial(ctx context.Context) (net.Conn, error) {
	a.mu.Lock()
	a.current = a.next
	a.mu.Unlock()
	return a.get().Dial(ctx)
}

func (a *account) get() Credentials {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.current
}

// SetCredentials is for the logins to come; one that works is kept. It reports
// whether the user or password changed. Only then is a refused login tried again
// at once, since repeating the same ones would lock the account.
func (f *Fabric) SetCredentials(c Credentials) (changed bool) {
	a := &f.account
	a.mu.Lock()
	defer a.mu.Unlock()
	changed = c.Username != a.next.Username || c.Password != a.next.Password
	a.next = c
	if changed {
		f.client.Retry()
	}
	return changed
}

// LoggedIn reports whether the agent has a login to the device.
func (f *Fabric) LoggedIn() bool {
	c, _ := f.health.get()
	return c.login == nil
}
