package tl1

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"net"
	"strings"

	"github.com/ziutek/telnet"
)

// A Dialer opens a connection to a device. The context bounds the dialling, not
// the connection. Closing the connection must end a blocked Read or Write;
// deadlines need not work.
type Dialer func(ctx context.Context) (net.Conn, error)

// TCP returns a Dialer for raw TL1 at a host:port.
func TCP(address string) Dialer {
	return func(ctx context.Context) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "tcp", address)
	}
}

// Telnet returns a Dialer for TL1 over telnet at a host:port.
func Telnet(address string) Dialer {
	return func(ctx context.Context) (net.Conn, error) {
		conn, err := TCP(address)(ctx)
		if err != nil {
			return nil, err
		}
		return telnet.NewConn(&telnetFilter{Conn: conn})
	}
}

var errSSHPort = errors.New("the port speaks SSH; set device.transport to ssh")

// refuseSSH returns errSSHPort if in starts as an SSH server does (RFC 4253, 4.2
// and 5.1). It consumes nothing, and waits only while that is still possible.
func refuseSSH(in *bufio.Reader) error {
	for _, banner := range []string{"SSH-2.0-", "SSH-1.99-"} {
		for n := 1; ; n++ {
			start, err := in.Peek(n)
			if err != nil {
				return err
			}
			if string(start) == banner {
				return errSSHPort
			}
			if !strings.HasPrefix(banner, string(start)) {
				break
			}
		}
	}
	return nil
}

// Telnet's commands (RFC 854) and its window size option (RFC 1073).
const (
	telnetSE   = 240
	telnetSB   = 250
	telnetWill = 251
	telnetWont = 252
	telnetDo   = 253
	telnetDont = 254
	telnetIAC  = 255
	telnetNAWS = 31
)

// A telnetFilter lies under the telnet library and keeps from it what it gets
// wrong. The library fails on a bare command such as NOP, a common keep-alive;
// it reports a window size with unescaped 255s; and it holds text back while it
// waits for the rest of a command.
type telnetFilter struct {
	net.Conn
	command []byte // incomplete, from its IAC on
	inSub   bool   // within a subnegotiation, which no option that we accept has
	passed  bytes.Buffer
}

func (f *telnetFilter) Read(p []byte) (int, error) {
	for f.passed.Len() == 0 && len(p) > 0 {
		n, err := f.Conn.Read(p)
		if n == 0 {
			return 0, err
		}
		for _, c := range p[:n] {
			if err := f.take(c); err != nil {
				return 0, err
			}
		}
	}
	return f.passed.Read(p)
}

func (f *telnetFilter) take(c byte) (err error) {
	if len(f.command) == 0 && c != telnetIAC {
		if !f.inSub {
			f.passed.WriteByte(c)
		}
		return nil
	}
	f.command = append(f.command, c)
	if len(f.command) == 1 {
		return nil
	}
	switch verb := f.command[1]; {
	case verb == telnetSB, verb == telnetSE:
		f.inSub = verb == telnetSB
	case f.inSub, verb < telnetWill:
	case verb <= telnetDont && len(f.command) == 2:
		return nil // The option is still to come.
	case verb == telnetDo && c == telnetNAWS:
		_, err = f.Write([]byte{telnetIAC, telnetWont, telnetNAWS})
	default:
		f.passed.Write(f.command)
	}
	f.command = f.command[:0]
	return err
}
