// Package sdnotify tells systemd that a service has started, as sd_notify(3)
// describes. It knows nothing of what makes a service ready.
package sdnotify

import (
	"fmt"
	"net"
	"os"
	"time"
)

// timeout keeps a full socket from holding up the service.
const timeout = 5 * time.Second

// Ready ends the start of a Type=notify unit. Outside one it does nothing.
func Ready() error {
	socket := os.Getenv("NOTIFY_SOCKET")
	if socket == "" {
		return nil
	}
	if err := send(socket, "READY=1"); err != nil {
		return fmt.Errorf("reporting readiness to NOTIFY_SOCKET: %w", err)
	}
	return nil
}

func send(socket, state string) error {
	// Like systemd, net takes a leading @ for the abstract namespace.
	conn, err := net.Dial("unixgram", socket)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetWriteDeadline(time.Now().Add(timeout)); err != nil {
		return err
	}
	_, err = conn.Write([]byte(state))
	return err
}
