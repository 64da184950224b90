package agent_test

import (
	"crypto/tls"
	"net"
	"os"
	"testing"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/ofnet/certtest"
	"github.com/roadmd/roadmd/internal/oftest"
	"github.com/roadmd/roadmd/internal/openflow"
)

func listenWithTLS(files certtest.Files) func(*rig) {
	return func(r *rig) {
		r.cfg.OpenFlow.Listen[0].Address, r.cfg.OpenFlow.TLS = "tls:127.0.0.1:0", agent.TLSConfig(files)
	}
}

func (r *rig) dialTLS(config *tls.Config) *oftest.Conn {
	r.t.Helper()
	nc, err := tls.Dial("tcp", r.agent.OpenFlowAddrs()[0].String(), config)
	r.must(err)
	c := oftest.New(r.t, nc, openflow.V13)
	c.Hello()
	return c
}

func TestStalledHandshakesTakeNoControllersPlace(t *testing.T) {
	t.Parallel()
	ca := certtest.New(t, "ca")
	r := newRig(t, listenWithTLS(ca.Issue("agent")))
	for range 70 { // More than a listener has places.
		nc, err := net.Dial("tcp", r.agent.OpenFlowAddrs()[0].String())
		r.must(err)
		t.Cleanup(func() { nc.Close() })
	}
	c := r.dialTLS(ca.Peer("controller"))
	c.Must(addFlow(101, 2028))
	r.expect(c, "101>2028")
}

func TestDiallingWithTLS(t *testing.T) {
	t.Parallel()
	ca := certtest.New(t, "ca")
	l, err := net.Listen("tcp", "127.0.0.1:0")
	r := newIdleRig(t)
	r.must(err)
	defer l.Close()
	r.cfg.OpenFlow = agent.OpenFlowConfig{
		Controllers: []agent.Endpoint{{Address: "tls:" + l.Addr().String(), ServerName: "controller"}},
		TLS:         agent.TLSConfig(ca.Issue("agent")),
	}
	r.start()

	nc, err := l.Accept()
	r.must(err)
	defer nc.Close()
	if tls.Server(nc, ca.Peer("impostor")).Handshake() == nil {
		t.Error("the agent accepts a certificate for another name")
	}
	r.waitLogged("valid for impostor, not controller")

	c := oftest.Accept(t, tls.NewListener(l, ca.Peer("controller", certtest.NoAddress)), openflow.V13)
	c.Must(addFlow(101, 2028))
	r.expect(c, "101>2028")
}

func TestReloadTLS(t *testing.T) {
	t.Parallel()
	oldCA, newCA := certtest.New(t, "old"), certtest.New(t, "new")
	files, renewed := oldCA.Issue("agent"), newCA.Issue("agent")
	r := newRig(t, listenWithTLS(files))

	r.must(os.Rename(renewed.CertFile, files.CertFile))
	if r.agent.Reload(r.cfg) == nil {
		t.Error("a certificate was taken without its key")
	}
	before := r.dialTLS(oldCA.Peer("controller"))

	r.must(os.Rename(renewed.KeyFile, files.KeyFile))
	r.must(os.Rename(renewed.CAFile, files.CAFile))
	r.must(r.agent.Reload(r.cfg))
	before.Must(addFlow(101, 2028))
	r.expect(r.dialTLS(newCA.Peer("controller")), "101>2028")
}

func TestDescriptionFromConfig(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(r *rig) {
		r.cfg.OpenFlow.Description = agent.DescriptionConfig{Manufacturer: "Acme", Hardware: "R1", Software: "9.2"}
	})
	same(t, "description", *oftest.Ask[*openflow.DescReply](r.dial(openflow.V13), &openflow.DescRequest{}),
		openflow.DescReply{Manufacturer: "Acme", Hardware: "R1", Software: "9.2", Serial: "ONS2", Datapath: "Tucson"})
}
