package tl1

import (
	"bytes"
	"io"
	"net"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

func dialLoopback(t *testing.T, transport func(string) Dialer) (client, device net.Conn) {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	if client, err = transport(l.Addr().String())(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { client.Close() })
	if device, err = l.Accept(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { device.Close() })
	return client, device
}

func exchange(t *testing.T, from io.Writer, send string, to io.Reader, want string) {
	t.Helper()
	if _, err := io.WriteString(from, send); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, len(want))
	if _, err := io.ReadFull(to, got); err != nil || string(got) != want {
		t.Fatalf("read %q, %v; want %q", got, err, want)
	}
}

func TestTCPIsRaw(t *testing.T) {
	client, device := dialLoopback(t, TCP)
	exchange(t, device, "a\xff\xf1b", client, "a\xff\xf1b")
}

func TestTelnet(t *testing.T) {
	client, device := dialLoopback(t, Telnet)
	// WILL ECHO, DO TERMINAL-TYPE and DO NAWS draw DO, WONT and WONT.
	exchange(t, device, "\xff\xfb\x01a", client, "a")
	exchange(t, device, "\xff\xfd\x18b", client, "b")
	exchange(t, device, "\xff\xfd\x1fc", client, "c")
	exchange(t, client, "X;", device, "\xff\xfd\x01\xff\xfc\x18\xff\xfc\x1fX;")

	// A message is not held back by half a NOP after it.
	r := NewReader(client)
	for _, text := range []string{frame("M  1 COM\xff\xf1PLD", ";\xff"), "\xf1" + frame("M  1 COMPLD", ";")} {
		if _, err := io.WriteString(device, text); err != nil {
			t.Fatal(err)
		}
		if m, err := r.Read(); err != nil || m.String() != "M 1 COMPLD" {
			t.Fatalf("Read = %v, %v", m, err)
		}
	}
}

// A replay is a connection that plays a recording and discards what is written.
type replay struct {
	net.Conn
	from io.Reader
}

func (r replay) Read(p []byte) (int, error) { return r.from.Read(p) }
func (replay) Write(p []byte) (int, error)  { return len(p), nil }

func filtered(t *testing.T, input string) string {
	whole, err := io.ReadAll(&telnetFilter{Conn: replay{from: strings.NewReader(input)}})
	if err != nil {
		t.Fatal(err)
	}
	split, err := io.ReadAll(&telnetFilter{Conn: replay{from: iotest.OneByteReader(strings.NewReader(input))}})
	if err != nil || !bytes.Equal(whole, split) {
		t.Fatalf("whole %q; byte by byte %q, %v", whole, split, err)
	}
	return string(whole)
}

func TestTelnetFilter(t *testing.T) {
	for input, want := range map[string]string{
		"a\xff\xf1\xff\xf2\xff\xf6\xff\xf9b":  "ab",
		"a\xff\xff\xf1":                       "a\xff\xff\xf1",
		"a\xff\xfa\x18\xff\xff\xf0x\xff\xf0b": "ab",
		"\xff\xfb\xf1a\xff\xfe\xffb":          "\xff\xfb\xf1a\xff\xfe\xffb",
	} {
		if got := filtered(t, input); got != want {
			t.Errorf("%q gave %q, want %q", input, got, want)
		}
	}
}

// What the filter passes holds nothing more for it to remove.
func FuzzTelnetFilter(f *testing.F) {
	f.Add("a\xff\xf1\xff\xfd\x1f\xff\xfa\x01\xff\xf0\xff\xff\xff\xfb\x01")
	f.Fuzz(func(t *testing.T, input string) {
		if once := filtered(t, input); filtered(t, once) != once {
			t.Errorf("%q gave %q", input, once)
		}
	})
}

func TestAnSSHPortIsNoFailedLogin(t *testing.T) {
	onBench(t, nil, func(t *testing.T, b *bench) {
		start := time.Now()
		for _, banner := range []string{"SSH-2.0-OpenSSH_9.2", "SSH-1.99-Cisco-1.25", "SSH-2.0-Go", "SSH-2.0-Go"} {
			p := <-b.peers
			p.expect("ACT-USER")
			p.say(banner + "\r\n")
			b.wantState("set device.transport to ssh")
		}
		p := <-b.peers
		p.say("SSH-2 is at port 22\r\n")
		p.complete(p.expect("ACT-USER"))
		b.wantState("")
		if took := time.Since(start); took >= timeout {
			t.Errorf("the attempts took %v, as if they had timed out or failed to log in", took)
		}
	})
}
