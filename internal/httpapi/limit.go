package httpapi

import (
	"net"
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	// maxConns bounds the open connections of a server.
	maxConns = 1024
	// writeTimeout bounds each write and not the answer, which may be a stream.
	writeTimeout = 30 * time.Second
)

// A limitListener hangs up on a client for whom there is no place.
type limitListener struct {
	net.Listener
	places chan struct{}
	log    *zap.Logger
}

func (l limitListener) Accept() (net.Conn, error) {
	for {
		nc, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		select {
		case l.places <- struct{}{}:
			return &limitConn{nc, sync.OnceFunc(func() { <-l.places })}, nil
		default:
			l.log.Warn("refused an HTTP client: too many connections", zap.Stringer("from", nc.RemoteAddr()), zap.Int("limit", maxConns))
			nc.Close()
		}
	}
}

type limitConn struct {
	net.Conn
	leave func()
}

func (c *limitConn) Write(b []byte) (int, error) {
	_ = c.SetWriteDeadline(time.Now().Add(writeTimeout)) // A closed connection fails in Write.
	return c.Conn.Write(b)
}

// CloseWrite lets net/http deliver a refusal to a client that is still sending.
func (c *limitConn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

func (c *limitConn) Close() error {
	defer c.leave()
	return c.Conn.Close()
}
