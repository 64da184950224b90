package ofnet

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"
)

// timeout bounds connecting, and then the TLS handshake.
const timeout = 10 * time.Second

// Dial connects to a. In TLS 1.3 a server judges our certificate after we have
// finished, so its refusal arrives as the error of the first read.
func (a Address) Dial(ctx context.Context) (net.Conn, error) {
	nc, err := (&net.Dialer{Timeout: timeout}).DialContext(ctx, "tcp", a.HostPort)
	if err != nil || a.TLS == nil {
		return nc, err
	}
	config := a.TLS.config.Load().Clone()
	config.ServerName = a.serverName
	conn := tls.Client(nc, config)
	if err := handshake(ctx, conn); err != nil {
		nc.Close()
		return nil, err
	}
	return conn, nil
}

// handshake explains a failure in the terms of the config.
func handshake(ctx context.Context, conn *tls.Conn) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := conn.HandshakeContext(ctx)
	if err == nil {
		return nil
	}
	if errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
		return fmt.Errorf("no TLS handshake within %v", timeout)
	} else if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if _, ok := errors.AsType[tls.RecordHeaderError](err); ok {
		return fmt.Errorf("the peer does not speak TLS; one end has tcp: and the other tls: (%w)", err)
	}
	if e, ok := errors.AsType[*tls.CertificateVerificationError](err); ok && len(e.UnverifiedCertificates) > 0 {
		cert := e.UnverifiedCertificates[0]
		return fmt.Errorf("the peer's certificate for %q, issued by %q: %w", cert.Subject, cert.Issuer, e.Err)
	}
	return fmt.Errorf("TLS handshake: %w", err)
}
