package httpapi

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/internal/loopback"
	"github.com/roadmd/roadmd/internal/textfile"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

const (
	minToken, maxToken = 16, 4096
	maxPEMFile         = 1 << 20
)

// Config is the http section of a config: where routes are served, and to whom.
// Package controller aliases it, so what it exports is a promise.
type Config struct {
	// Listen is host:port. Beyond loopback it needs a token.
	Listen string `yaml:"listen"`
	// Token, if set, must come with every request. TokenFile holds it instead.
	Token     string    `yaml:"token"`
	TokenFile string    `yaml:"token_file"`
	TLS       TLSConfig `yaml:"tls"`
}

// TLSConfig names a server's PEM files. With neither, it speaks plain HTTP.
type TLSConfig struct {
	CertFile string `yaml:"cert_file"`
	KeyFile  string `yaml:"key_file"`
}

// Anchor makes the paths that file gave relative to dir, its folder.
func Anchor(c *Config, file *yamlfile.File, dir string) {
	file.Anchor(dir, "http.token_file", &c.TokenFile)
	file.Anchor(dir, "http.tls.cert_file", &c.TLS.CertFile)
	file.Anchor(dir, "http.tls.key_file", &c.TLS.KeyFile)
}

// An Endpoint is a Config that has been checked.
type Endpoint struct {
	address, token string
	tls            *tls.Config // may be nil
}

// Check reads the files that c names, and opens no socket. Its error is a
// *yamlfile.KeyError.
func Check(c Config) (e Endpoint, err error) {
	e.address = c.Listen
	if e.token, err = ReadToken(c.Token, c.TokenFile); err != nil {
		key := "http.token"
		if c.TokenFile != "" {
			key += "_file"
		}
		return e, &yamlfile.KeyError{Key: key, Err: err}
	}
	host, _, err := net.SplitHostPort(c.Listen)
	if err != nil {
		return e, yamlfile.Errorf("http.listen", "%q is not host:port, like 127.0.0.1:8080", c.Listen)
	}
	if e.token == "" && !loopback.Is(host) {
		return e, yamlfile.Errorf("http.listen", "%s is beyond loopback, which needs a token; give one with --token-file", c.Listen)
	}
	if e.tls, err = c.TLS.load(); err != nil {
		return e, &yamlfile.KeyError{Key: "http.tls", Err: err}
	}
	return e, nil
}

// ReadToken returns the token that is given or is in the file, or "" for neither.
// No error quotes it.
func ReadToken(token, path string) (string, error) {
	switch {
	case token == "" && path == "":
		return "", nil
	case token != "" && path != "":
		return "", errors.New("both a token and a token file are set; keep one")
	case path != "":
		text, err := textfile.Read(path, maxToken)
		if err != nil {
			return "", fmt.Errorf("reading the token: %w", err)
		}
		token = strings.TrimSpace(string(text))
	}
	if len(token) < minToken || len(token) > maxToken || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf("a token is %d to %d ASCII characters with no space; make one with openssl rand -hex 16", minToken, maxToken)
	}
	return token, nil
}

func (c TLSConfig) load() (*tls.Config, error) {
	if c == (TLSConfig{}) {
		return nil, nil
	}
	if c.CertFile == "" || c.KeyFile == "" {
		return nil, errors.New("TLS needs both cert_file and key_file")
	}
	cert, certErr := textfile.Read(c.CertFile, maxPEMFile)
	key, keyErr := textfile.Read(c.KeyFile, maxPEMFile)
	if err := errors.Join(certErr, keyErr); err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(cert, key)
	if err != nil {
		return nil, fmt.Errorf("%s with %s: %w", c.CertFile, c.KeyFile, err)
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{pair}}, nil
}

// Secure reports whether e is served over TLS.
func (e Endpoint) Secure() bool { return e.tls != nil }

// Listen opens the listener to give to e.Serve.
func (e Endpoint) Listen(log *zap.Logger) (net.Listener, error) {
	// Check took the name localhost on trust.
	address, err := net.ResolveTCPAddr("tcp", e.address)
	if err == nil && e.token == "" && !address.IP.IsLoopback() {
		err = fmt.Errorf("%s is %v, beyond loopback, which needs a token", e.address, address.IP)
	}
	if err != nil {
		return nil, fmt.Errorf("listening for HTTP: %w", err)
	}
	l, err := net.Listen("tcp", address.String())
	if err != nil {
		return nil, fmt.Errorf("listening for HTTP: %w", err)
	}
	log.Info("listening for HTTP", zap.Stringer("address", l.Addr()), zap.Bool("tls", e.Secure()), zap.Bool("token", e.token != ""))
	if !e.Secure() && !address.IP.IsLoopback() {
		log.Warn("HTTP is open beyond loopback without TLS, so its token can be overheard")
	}
	return l, nil
}

// Serve is like the function Serve, but only for the clients that e admits.
func (e Endpoint) Serve(ctx context.Context, l net.Listener, h http.Handler, log *zap.Logger) error {
	return serve(ctx, l, guard(e.token, h), e.tls, log)
}
