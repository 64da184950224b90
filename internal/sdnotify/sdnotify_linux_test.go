package sdnotify

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"net"
	"path/filepath"
	"testing"
	"time"
)

func TestReady(t *testing.T) {
	for name, socket := range map[string]string{
		"path":     filepath.Join(t.TempDir(), "notify"),
		"abstract": "@" + rand.Text(),
	} {
		t.Run(name, func(t *testing.T) {
			conn, err := net.ListenPacket("unixgram", socket)
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = conn.Close() }()
			t.Setenv("NOTIFY_SOCKET", socket)
			if err := errors.Join(Ready(), conn.SetReadDeadline(time.Now().Add(time.Minute))); err != nil {
				t.Fatal(err)
			}
			buf := make([]byte, 64)
			if n, _, err := conn.ReadFrom(buf); err != nil || string(buf[:n]) != "READY=1" {
				t.Errorf("received %q, %v; want READY=1", buf[:n], err)
			}
		})
	}
}

func TestReadyWithNobodyListening(t *testing.T) {
	for socket, want := range map[string]error{"": nil, filepath.Join(t.TempDir(), "absent"): fs.ErrNotExist} {
		t.Setenv("NOTIFY_SOCKET", socket)
		if err := Ready(); !errors.Is(err, want) {
			t.Errorf("NOTIFY_SOCKET=%s: got %v, want %v", socket, err, want)
		}
	}
}
