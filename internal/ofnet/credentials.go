package ofnet

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/roadmd/roadmd/internal/textfile"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

const (
	certKey = "openflow.tls.cert_file"
	keyKey  = "openflow.tls.key_file"
	caKey   = "openflow.tls.ca_file"

	maxPEMFile = 1 << 20
)

// Files is the openflow.tls section of a config: three PEM files of up to 1 MiB.
// Public packages alias it, so what it exports is a promise.
type Files struct {
	// CertFile holds our certificate, then any intermediate ones.
	CertFile string `yaml:"cert_file"`
	KeyFile  string `yaml:"key_file"`
	// CAFile holds the authorities that sign for peers. No other is trusted.
	CAFile string `yaml:"ca_file"`
}

// Anchor makes the paths that file gave relative to dir, its folder.
func Anchor(f *Files, file *yamlfile.File, dir string) {
	file.Anchor(dir, certKey, &f.CertFile)
	file.Anchor(dir, keyKey, &f.KeyFile)
	file.Anchor(dir, caKey, &f.CAFile)
}

// Credentials are the contents of Files. They are safe for concurrent use.
type Credentials struct {
	files  Files
	config atomic.Pointer[tls.Config]
}

// Load reads the files. If none is named, it returns nil.
func Load(f Files) (*Credentials, error) {
	if f == (Files{}) {
		return nil, nil
	}
	c := &Credentials{files: f}
	if err := c.Reload(); err != nil {
		return nil, err
	}
	return c, nil
}

// Reload reads the files again, for the handshakes to come; open connections stay.
// After an error the old certificates remain in use. Nil has nothing to read.
func (c *Credentials) Reload() error {
	if c == nil {
		return nil
	}
	own, err := c.files.keyPair()
	if err != nil {
		return err
	}
	peers, err := c.files.authorities()
	if err != nil {
		return &yamlfile.KeyError{Key: caKey, Err: err}
	}
	c.config.Store(&tls.Config{
		MinVersion:   tls.VersionTLS12, // The newest that older Java controllers have.
		Certificates: []tls.Certificate{own},
		// Shown even to a server that names other authorities, so that its log can
		// say what is wrong with the certificate and not that there was none.
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &own, nil },
		RootCAs:              peers,
		ClientCAs:            peers,
		ClientAuth:           tls.RequireAndVerifyClientCert,
		// Connections last for months, so resuming one saves nothing.
		SessionTicketsDisabled: true,
	})
	return nil
}

func (f Files) keyPair() (tls.Certificate, error) {
	certPEM, chain, err := readCertificates(f.CertFile)
	for _, cert := range chain {
		if err == nil {
			err = checkDates(cert)
		}
	}
	if err != nil {
		return tls.Certificate{}, &yamlfile.KeyError{Key: certKey, Err: err}
	}
	keyPEM, err := readPEM(f.KeyFile)
	if err != nil {
		return tls.Certificate{}, &yamlfile.KeyError{Key: keyKey, Err: err}
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	switch {
	case err == nil:
		return pair, nil
	case bytes.Contains(keyPEM, []byte("ENCRYPTED")):
		return pair, yamlfile.Errorf(keyKey, "%s has a passphrase; remove it with openssl pkey", f.KeyFile)
	}
	return pair, yamlfile.Errorf(keyKey, "%s is not the key of the certificate for %q: %w", f.KeyFile, chain[0].Subject, err)
}

// authorities tolerates an expired one beside a valid one, as during a changeover.
func (f Files) authorities() (*x509.CertPool, error) {
	_, certs, err := readCertificates(f.CAFile)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(certs, func(c *x509.Certificate) bool { return checkDates(c) == nil }) {
		return nil, checkDates(certs[0])
	}
	pool := x509.NewCertPool()
	for _, cert := range certs {
		pool.AddCert(cert)
	}
	return pool, nil
}

func readPEM(path string) ([]byte, error) {
	if path == "" {
		return nil, errors.New("missing; TLS needs cert_file, key_file and ca_file")
	}
	return textfile.Read(path, maxPEMFile)
}

// readCertificates returns a file's text and the certificates in it, at least one.
func readCertificates(path string) (text []byte, certs []*x509.Certificate, err error) {
	if text, err = readPEM(path); err != nil {
		return nil, nil, err
	}
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		cert, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: certificate %d: %w", path, len(certs)+1, err)
		}
		certs = append(certs, cert)
	}
	// The decoder passes over a damaged block in silence.
	if len(certs) < bytes.Count(text, []byte("-----BEGIN CERTIFICATE-----")) {
		return nil, nil, fmt.Errorf("%s holds a certificate that is damaged or cut short", path)
	}
	if len(certs) == 0 {
		return nil, nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return text, certs, nil
}

func checkDates(c *x509.Certificate) error {
	switch now := time.Now(); {
	case now.After(c.NotAfter):
		return fmt.Errorf("the certificate for %q expired at %s", c.Subject, c.NotAfter.Format(time.RFC3339))
	case now.Before(c.NotBefore):
		return fmt.Errorf("the certificate for %q is not valid until %s; check the clock", c.Subject, c.NotBefore.Format(time.RFC3339))
	}
	return nil
}
