package interdomain

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"slices"

	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
)

const (
	peerRoute      = "/v1/idp/requests"
	requestExample = `{"id": "5f0c9a1e7b3d2c48", "source": "10.1.0.1", "destination": "10.2.0.7", "rate_gbps": 100, "candidates": [...]}`
)

// Open opens the listener on which to serve PeerHandler.
func Open(c Config) (net.Listener, error) {
	if c.TLS == (httpapi.TLSConfig{}) {
		return net.Listen("tcp", c.Listen)
	}
	pair, err := tls.LoadX509KeyPair(c.TLS.CertFile, c.TLS.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("interdomain.tls: %w", err)
	}
	return tls.Listen("tcp", c.Listen, &tls.Config{MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{pair}})
}

// PeerHandler answers the controllers of our neighbours.
func (s *Service) PeerHandler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("POST "+peerRoute, s.fromPeer(s.serveRequest))
	mux.Handle("POST "+peerRoute+"/{id}/confirm", s.fromPeer(s.serveConfirm))
	mux.Handle("DELETE "+peerRoute+"/{id}", s.fromPeer(s.serveRelease))
	return mux
}

// fromPeer knows a peer by its secret. It compares digests, so that the time
// taken tells neither content nor length.
func (s *Service) fromPeer(serve func(w http.ResponseWriter, r *http.Request, peer string)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		given := sha256.Sum256([]byte(r.Header.Get("Authorization")))
		for name, peer := range s.peers {
			if want := sha256.Sum256([]byte("Bearer " + peer.Token)); subtle.ConstantTimeCompare(given[:], want[:]) == 1 {
				serve(w, r, name)
				return
			}
		}
		httpapi.Refuse(w, http.StatusUnauthorized, "unauthorized", "the secret is not that of any peer")
	}
}

func (s *Service) serveRequest(w http.ResponseWriter, r *http.Request, peer string) {
	var m request
	if !httpapi.Decode(w, r, &m, requestExample) {
		return
	}
	offers, err := s.offers(m, peer)
	if err != nil {
		httpapi.Refuse(w, http.StatusBadRequest, httpapi.Invalid, err.Error())
		return
	}
	answer, err := s.join(r.Context(), m, offers, peer)
	if err != nil {
		s.log.Info("blocked a request", zap.String("id", m.ID), zap.String("peer", peer), zap.Error(err))
		answer = reply{Blocked: true}
	}
	httpapi.Reply(w, http.StatusOK, answer)
}

// offers checks a request. A peer may offer only the links that it shares with us.
func (s *Service) offers(m request, peer string) ([]pce.Offer, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	offers := make([]pce.Offer, len(m.Candidates))
	for i, c := range m.Candidates {
		named, _ := s.topo.FindBorder(c.Ingress)
		if named.Peer != peer {
			return nil, fmt.Errorf("candidates[%d]: we share no border link %.80q", i, c.Ingress)
		}
		border := slices.IndexFunc(s.topo.Borders, func(b topology.Border) bool { return b.Name == named.Name })
		offers[i] = pce.Offer{Border: border, Km: c.Km}
		for _, b := range c.Blocks {
			offers[i].Blocks = append(offers[i].Blocks, pce.Block(b))
		}
	}
	return offers, nil
}

func (s *Service) serveConfirm(w http.ResponseWriter, r *http.Request, peer string) {
	p := s.find(r.PathValue("id"))
	if p == nil || p.Upstream != peer {
		httpapi.Refuse(w, http.StatusNotFound, string(lightpath.NotFound), "the lease has run out")
		return
	}
	s.acknowledge(w, p, "confirmed", s.confirm(r.Context(), p))
}

func (s *Service) serveRelease(w http.ResponseWriter, r *http.Request, peer string) {
	p := s.find(r.PathValue("id"))
	if p == nil || p.Upstream != peer {
		w.WriteHeader(http.StatusNoContent) // We have nothing of that peer's by this id.
		return
	}
	s.acknowledge(w, p, "released", s.release(r.Context(), p))
}

// acknowledge keeps the cause of a failure, which may name our nodes, for the log.
func (s *Service) acknowledge(w http.ResponseWriter, p *path, done string, err error) {
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	s.log.Warn("a lightpath is not "+done, zap.String("id", p.ID), zap.Error(err))
	httpapi.Refuse(w, http.StatusServiceUnavailable, string(lightpath.Unconfirmed), "it is not "+done)
}

// ask offers stages to the next domain, and returns the one that it has lit its part of.
func (s *Service) ask(ctx context.Context, p *path, stages []pce.Stage) (pce.Stage, pce.Signal, error) {
	m := request{ID: p.ID, Source: p.Source, Destination: p.Destination, RateGbps: p.RateGbps}
	for _, stage := range stages {
		o := stage.Offer()
		c := candidate{Ingress: s.topo.Borders[o.Border].Name, Km: o.Km}
		for _, b := range o.Blocks {
			c.Blocks = append(c.Blocks, block(b))
		}
		m.Candidates = append(m.Candidates, c)
	}
	var r reply
	err := s.call(ctx, p, http.MethodPost, peerRoute, m, http.StatusOK, &r)
	switch {
	case err != nil:
	case r.Blocked:
		err = errorf(Blocked, "domain %s, or one beyond it, cannot carry the lightpath", p.Downstream)
	case r.Candidate < 0 || r.Candidate >= len(stages) || !s.relay.Accepts(stages[r.Candidate], r.signal(), p.RateGbps):
		err = errorf(PeerFailed, "domain %s chose what was not offered; check that routing.reach is the same in both", p.Downstream)
	default:
		return stages[r.Candidate], r.signal(), nil
	}
	return pce.Stage{}, pce.Signal{}, err
}

// tell sends the next domain, if there is one, a message that has no body.
func (s *Service) tell(ctx context.Context, p *path, method, suffix string) error {
	if p.Downstream == "" {
		return nil
	}
	return s.call(ctx, p, method, peerRoute+"/"+p.ID+suffix, nil, http.StatusNoContent, nil)
}

func (s *Service) call(ctx context.Context, p *path, method, route string, body any, want int, answer any) error {
	peer := s.peers[p.Downstream]
	if peer == nil {
		return errorf(PeerFailed, "domain %s is no longer in interdomain.peers", p.Downstream)
	}
	if err := peer.Call(ctx, method, route, body, want, answer); err != nil {
		return errorf(PeerFailed, "domain %s: %v", p.Downstream, err)
	}
	return nil
}
