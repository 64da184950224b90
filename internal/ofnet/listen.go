package ofnet

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/sleep"
)

// maxHandshakes bounds the strangers that a listener holds. One more displaces the
// oldest: turning the newest away would let silent peers lock everybody out.
const maxHandshakes = 256

var errDisplaced = errors.New("too many TLS handshakes are unfinished, and this was the oldest")

// Listen listens at a. With TLS, Accept returns only peers that have proved who
// they are, and the reason for refusing any other goes to log.
func (a Address) Listen(log *zap.Logger) (net.Listener, error) {
	tcp, err := net.Listen("tcp", a.HostPort)
	if err != nil {
		return nil, err
	}
	if a.TLS == nil {
		if at, ok := tcp.Addr().(*net.TCPAddr); ok && !at.IP.IsLoopback() {
			log.Warn("OpenFlow is open beyond loopback, with no authentication", zap.Stringer("address", at))
		}
		return tcp, nil
	}
	ctx, cancel := context.WithCancel(context.Background())
	l := &listener{Listener: tcp, creds: a.TLS, log: log, proved: make(chan net.Conn), closed: ctx.Done(), cancel: cancel}
	l.wg.Go(func() { l.run(ctx) })
	return l, nil
}

// A listener makes its handshakes side by side, so that none waits for another.
type listener struct {
	net.Listener
	creds  *Credentials
	log    *zap.Logger
	proved chan net.Conn
	closed <-chan struct{}
	cancel context.CancelFunc
	wg     sync.WaitGroup
}

func (l *listener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.proved:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	defer l.wg.Wait()
	l.cancel()
	return l.Listener.Close()
}

// A stranger is a connection that has not been handed to Accept or refused.
type stranger struct {
	ctx context.Context
	end context.CancelCauseFunc
}

func (l *listener) run(ctx context.Context) {
	var strangers []stranger // Oldest first.
	for ctx.Err() == nil {
		nc, err := l.Listener.Accept()
		if err != nil {
			l.pause(ctx, err)
			continue
		}
		strangers = slices.DeleteFunc(strangers, func(s stranger) bool { return s.ctx.Err() != nil })
		if len(strangers) == maxHandshakes {
			strangers[0].end(errDisplaced)
		}
		peer, end := context.WithCancelCause(ctx)
		strangers = append(strangers, stranger{peer, end})
		l.wg.Go(func() {
			defer end(nil)
			if err := l.admit(peer, nc); err != nil {
				if ctx.Err() == nil {
					l.log.Warn("refused a peer", zap.Stringer("from", nc.RemoteAddr()), zap.Error(err))
				}
				nc.Close()
			}
		})
	}
}

// pause waits out an error such as running out of descriptors.
func (l *listener) pause(ctx context.Context, err error) {
	if ctx.Err() == nil {
		l.log.Warn("cannot accept a peer", zap.Error(err))
	}
	sleep.For(ctx, time.Second)
}

func (l *listener) admit(ctx context.Context, nc net.Conn) error {
	conn := tls.Server(nc, l.creds.config.Load())
	if err := handshake(ctx, conn); err != nil {
		return err
	}
	select {
	case l.proved <- conn:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
