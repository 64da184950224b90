package pcep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/pcep"
)

const (
	// leastGbps stands for a bandwidth of zero, which is also PCEP's default.
	leastGbps = 0.001
	// maxReason keeps an answer that quotes its request within pcep.MaxSize.
	maxReason = 1000
)

// unsupported refuses a constraint that would otherwise be silently broken.
func unsupported(objects []pcep.Object) error {
	for _, o := range objects {
		var setup uint8
		switch o := o.(type) {
		case pcep.Unknown:
			// Another type of a known class, such as IPv6 end points, is never optional.
			if why := o.Refusal(); o.Mandatory || why.Code == pcep.UnsupportedType {
				return why
			}
		case pcep.Metric:
			if o.Bound {
				return pcep.Errorf(pcep.UnsupportedParameter, "a bound on a metric is not supported")
			}
		case pcep.RP:
			setup = o.SetupType
		case pcep.SRP:
			setup = o.SetupType
		}
		if setup != 0 {
			return pcep.Errorf(pcep.UnsupportedSetup, "path setup type %d is not supported", setup)
		}
	}
	return nil
}

func demand(objects []pcep.Object) (grooming.Request, error) {
	ends, ok := pcep.Find[pcep.EndPoints](objects)
	if !ok {
		return grooming.Request{}, pcep.Errorf(pcep.MissingEndPoints, "the request has no END-POINTS object")
	}
	rate, _ := pcep.Find[pcep.Bandwidth](objects)
	if valid := rate >= 0 && rate <= math.MaxFloat32; !valid {
		return grooming.Request{}, pcep.Errorf(pcep.UnsupportedParameter, "%v is not a bandwidth", rate)
	}
	return grooming.Request{From: ends.Source.String(), To: ends.Destination.String(), Gbps: max(rate.Gbps(), leastGbps)}, nil
}

func (s *session) compute(rp pcep.RP, objects []pcep.Object) (pcep.Message, error) {
	r, err := demand(objects)
	if err != nil {
		return pcep.Message{}, err
	}
	service, err := s.services.Compute(r)
	if err != nil {
		_, from := s.topo.FindPacketNode(r.From)
		_, to := s.topo.FindPacketNode(r.To)
		return pcep.New(pcep.TypeReply, rp, pcep.NoPath{UnknownSource: !from, UnknownDestination: !to, Reason: explain(err)}), nil
	}
	cost := pcep.Metric{Type: pcep.MetricTE}
	for _, h := range service.Hops {
		cost.Value += float32(h.Link.Metric)
	}
	// The metric is the client layer's, so it goes before the first server route.
	path := slices.Insert(s.path(service).Objects(), 2, pcep.Object(cost))
	return pcep.New(pcep.TypeReply, slices.Insert(path, 0, pcep.Object(rp))...), nil
}

// initiate follows RFC 8281 sections 5.3 and 5.4.
func (s *session) initiate(ctx context.Context, srp pcep.SRP, objects []pcep.Object) (pcep.Message, error) {
	lsp, ok := pcep.Find[pcep.LSP](objects)
	route, _ := pcep.Find[pcep.ERO](objects)
	var err error
	switch {
	case !s.peer.Peer.Instantiation:
		err = pcep.Errorf(pcep.NotCapable, "the session was opened without the instantiation capability")
	case !ok:
		err = pcep.Errorf(pcep.MissingLSP, "the request has no LSP object")
	case srp.Remove:
		return s.remove(ctx, srp, lsp.ID)
	case lsp.ID != 0:
		err = pcep.Errorf(pcep.NonZeroLSP, "a new LSP must have PLSP-ID 0, not %d", lsp.ID)
	case lsp.Name == "":
		err = pcep.Errorf(pcep.MissingName, "a new LSP needs a symbolic name")
	case len(route) > 0:
		err = pcep.Errorf(pcep.UnacceptableLSP, "the controller chooses the route; send an empty ERO")
	default:
		return s.create(ctx, srp, lsp.Name, objects)
	}
	return pcep.Message{}, err
}

func (s *session) create(ctx context.Context, srp pcep.SRP, name string, objects []pcep.Object) (pcep.Message, error) {
	r, err := demand(objects)
	if err != nil {
		return pcep.Message{}, err
	}
	r.Name = name
	service, err := s.services.Create(ctx, r)
	if err != nil {
		return pcep.Message{}, err
	}
	s.told[service.ID] = s.report(service)
	return message(s.told[service.ID], srp), nil
}

// remove knows no PLSP-ID 0, which in RFC 8281 removes every LSP at a stroke.
func (s *session) remove(ctx context.Context, srp pcep.SRP, id uint32) (pcep.Message, error) {
	services := s.services.List()
	i := slices.IndexFunc(services, func(v grooming.Service) bool { return v.ID == id })
	if i < 0 {
		return pcep.Message{}, pcep.Errorf(pcep.UnknownLSP, "no service has PLSP-ID %d", id)
	}
	if err := s.services.Delete(ctx, services[i].Name); err != nil {
		return pcep.Message{}, err
	}
	delete(s.told, id)
	return message(removed(s.report(services[i])), srp), nil
}

// refusal gives any error its PCEP code.
func refusal(err error) pcep.Error {
	if e, ok := errors.AsType[pcep.Error](err); ok {
		return e
	}
	code := pcep.InternalError
	if e, ok := errors.AsType[*lightpath.Error](err); ok {
		switch e.Reason {
		case grooming.NameTaken:
			code = pcep.NameInUse
		case lightpath.NotFound:
			code = pcep.UnknownLSP
		case lightpath.Refused, lightpath.Unconfirmed, lightpath.PortDown, grooming.SwitchFailed:
			code = pcep.SignallingError
		case lightpath.Cancelled:
		default:
			code = pcep.UnacceptableLSP
		}
	}
	return pcep.Error{Code: code, Reason: explain(err)}
}

func explain(err error) string {
	text := fmt.Sprintf("%.*s", maxReason, err)
	if e, ok := errors.AsType[*lightpath.Error](err); ok {
		return fmt.Sprintf("%s: %s", e.Reason, text)
	}
	return text
}
