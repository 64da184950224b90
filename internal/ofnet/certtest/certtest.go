// Package certtest issues certificates for tests. It does not import ofnet, so
// that a mistake there cannot cancel out.
package certtest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Files converts to an ofnet.Files.
type Files struct{ CertFile, KeyFile, CAFile string }

// An Authority signs certificates.
type Authority struct {
	t    testing.TB
	cert *x509.Certificate
	key  *ecdsa.PrivateKey
}

// An Edit changes a certificate before it is signed.
type Edit func(*x509.Certificate)

// Expired is an Edit.
func Expired(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) }

// NoAddress is an Edit that leaves a certificate good only for its name.
func NoAddress(c *x509.Certificate) { c.IPAddresses = nil }

// New returns an authority with that name.
func New(t testing.TB, name string, edits ...Edit) *Authority {
	a := &Authority{t: t}
	a.cert, a.key = a.sign(&x509.Certificate{IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}, name, edits)
	return a
}

// Issue writes, in a new folder, cert.pem for name and 127.0.0.1, its key.pem, and
// the authority's ca.pem.
func (a *Authority) Issue(name string, edits ...Edit) Files {
	cert, key := a.sign(&x509.Certificate{DNSNames: []string{name}, IPAddresses: []net.IP{{127, 0, 0, 1}}}, name, edits)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	a.must(err)
	dir := a.t.TempDir()
	write := func(file, kind string, der []byte) string {
		path := filepath.Join(dir, file)
		a.must(os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return path
	}
	return Files{write("cert.pem", "CERTIFICATE", cert.Raw), write("key.pem", "PRIVATE KEY", keyDER), write("ca.pem", "CERTIFICATE", a.cert.Raw)}
}

// Peer returns the config of a client or server that has a certificate from a and
// asks for one, and that expects a server to be 127.0.0.1.
func (a *Authority) Peer(name string, edits ...Edit) *tls.Config {
	files, pool := a.Issue(name, edits...), x509.NewCertPool()
	pair, err := tls.LoadX509KeyPair(files.CertFile, files.KeyFile)
	a.must(err)
	pool.AddCert(a.cert)
	return &tls.Config{
		Certificates: []tls.Certificate{pair}, ServerName: "127.0.0.1",
		RootCAs: pool, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert,
	}
}

func (a *Authority) sign(c *x509.Certificate, name string, edits []Edit) (*x509.Certificate, *ecdsa.PrivateKey) {
	c.Subject, c.NotBefore, c.NotAfter = pkix.Name{CommonName: name}, time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	for _, edit := range edits {
		edit(c)
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	a.must(err)
	parent, signer := a.cert, a.key
	if parent == nil {
		parent, signer = c, key
	}
	der, err := x509.CreateCertificate(rand.Reader, c, parent, key.Public(), signer)
	a.must(err)
	c, err = x509.ParseCertificate(der)
	a.must(err)
	return c, key
}

func (a *Authority) must(err error) {
	if err != nil {
		a.t.Fatal(err)
	}
}
