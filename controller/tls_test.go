package controller

import (
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/roadmd/roadmd/internal/ofnet/certtest"
)

func TestAgentsOverTLSInBothDirections(t *testing.T) {
	ca := certtest.New(t, "ca")
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	defer l.Close()
	path := filepath.Join(filepath.Dir(ca.Issue("controller").CertFile), "c.yaml")
	check(t, os.WriteFile(path, fmt.Appendf(nil, `
topology: testbed
http: {listen: ":0"}
openflow:
  listen: "tls::0"
  agents: [{address: "tls:%v", server_name: agent}]
  tls: {cert_file: cert.pem, key_file: key.pem, ca_file: ca.pem}
`, l.Addr()), 0o600))
	cfg, err := LoadConfig(path)
	check(t, err)
	core, logs := observer.New(zap.InfoLevel)
	cfg.Logger = zap.New(core)
	c, err := New(cfg)
	check(t, err)
	done := make(chan error)
	go func() { done <- c.Run(t.Context()) }()
	t.Cleanup(func() { check(t, <-done) })
	_, switches := newSwitches(t, "testbed", protocols[1])
	awaitLog := func(message string, n int) {
		eventually(t, message, func() bool { return logs.FilterMessageSnippet(message).Len() == n })
	}
	answer := func(name string) *tls.Conn {
		conn, err := l.Accept()
		check(t, err)
		t.Cleanup(func() { conn.Close() })
		return tls.Server(conn, ca.Peer(name))
	}
	call := func(edits ...certtest.Edit) net.Conn {
		conn, err := tls.Dial("tcp", c.OpenFlowAddr().String(), ca.Peer("agent", edits...))
		check(t, err)
		return conn
	}

	if answer("impostor").Handshake() == nil {
		t.Error("the controller accepts a certificate for another name")
	}
	awaitLog("no connection to the agent", 1)
	switches[0].Serve(answer("agent"))
	awaitLog("agent connected", 1)
	switches[0].Disconnect()
	switches[0].Serve(answer("agent"))
	awaitLog("agent connected", 2)

	defer call(certtest.Expired).Close()
	awaitLog("refused a peer", 1)
	switches[1].Serve(call())
	awaitLog("agent connected", 3)

	check(t, c.ReloadTLS())
	check(t, os.Remove(cfg.OpenFlow.TLS.KeyFile))
	if c.ReloadTLS() == nil {
		t.Error("reloading does not miss the key")
	}
}

func TestOpenFlowConfig(t *testing.T) {
	for text, want := range map[string]string{
		"listen: '0.0.0.0:6653', allow_plaintext: true":  "",
		"listen: '0.0.0.0:6653'":                         "c.yaml:1: openflow.listen: 0.0.0.0 is beyond loopback",
		"listen: 'tcp:[::]:6653'":                        "is beyond loopback",
		"listen: 'TLS::6653'":                            "openflow.listen: tls: needs cert_file",
		"listen: 'ssl:127.0.0.1:6653'":                   "write tls:",
		"agents: ['127.0.0.1:1']":                        `openflow.agents[0].address: "127.0.0.1:1" is not like tcp:`,
		"agents: ['tcp:127.0.0.1:1', 'tcp:127.0.0.1:1']": "the same as that of openflow.agents[0]",
		"tls: {cert_file: absent}":                       "openflow.tls.cert_file: open /",
	} {
		_, err := LoadConfig(writeConfig(t, "openflow: {"+text+"}"))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
