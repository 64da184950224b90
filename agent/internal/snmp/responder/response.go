package responder

import (
	"math"

	"github.com/gosnmp/gosnmp"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

// An outcome is a response's error status and index.
type outcome struct {
	status gosnmp.SNMPError
	index  uint8
}

// limit is the most octets that both ends can take.
func (req *request) limit() int {
	if req.version == gosnmp.Version3 {
		return min(req.maxSize, maxMessage)
	}
	return maxMessage
}

func variables(bindings []mib.Binding) []gosnmp.SnmpPDU {
	vars := make([]gosnmp.SnmpPDU, len(bindings))
	for i, b := range bindings {
		vars[i] = gosnmp.SnmpPDU{Name: b.OID.String(), Type: b.Type, Value: b.Data}
	}
	return vars
}

// packet returns a response to req, at req's security level.
func (r *Responder) packet(req *request, o outcome, bindings []mib.Binding) *gosnmp.SnmpPacket {
	p := &gosnmp.SnmpPacket{
		Version: req.version, Community: string(req.community),
		PDUType: gosnmp.GetResponse, RequestID: uint32(req.requestID),
		Error: o.status, ErrorIndex: o.index, Variables: variables(bindings),
	}
	if req.version == gosnmp.Version3 {
		usm := r.engine.parameters(req.user)
		usm.UserName = req.userName
		p.MsgID, p.MsgMaxSize, p.MsgFlags = uint32(req.msgID), maxMessage, req.level()
		p.SecurityModel, p.SecurityParameters, p.ContextEngineID = gosnmp.UserSecurityModel, usm, r.engine.id
	}
	return p
}

// fits reports whether a response with these bindings takes at most limit octets.
func (r *Responder) fits(req *request, bindings []mib.Binding, limit int) bool {
	msg, err := r.packet(req, outcome{index: maxBindings}, bindings).MarshalMsg()
	return err == nil && len(msg) <= limit
}

// respond sends a response, or tooBig in its place (RFC 3416, 4.2.1). The latter always
// fits, as names and communities are bounded.
func (r *Responder) respond(req *request, o outcome, bindings []mib.Binding) {
	msg, err := r.packet(req, o, bindings).MarshalMsg()
	switch {
	case err != nil:
		r.log.warn("cannot encode an SNMP response", zap.String("to", req.who()), zap.Error(err))
		msg, err = r.packet(req, outcome{status: gosnmp.GenErr}, nil).MarshalMsg()
	case len(msg) > req.limit():
		msg, err = r.packet(req, outcome{status: gosnmp.TooBig}, nil).MarshalMsg()
	}
	if err == nil {
		req.send(msg)
	}
}

// refuse counts and logs a message that was not admitted, and reports it if that is due.
func (r *Responder) refuse(req *request, why counter) {
	count := r.counts[why].Add(1)
	if discovery := why == unknownEngines && req.engineID == ""; !discovery {
		r.log.warn("SNMP message refused: "+counters[why].meaning, zap.String("from", req.who()))
	}
	// Only a confirmed PDU may draw a report, whatever its flags say (RFC 3412, 6.4).
	unconfirmed := req.kind != 0 && !isCommand(req.kind) && req.kind != gosnmp.InformRequest
	if why < unknownHandlers || req.flags&gosnmp.Reportable == 0 || unconfirmed {
		return
	}
	var ok bool
	if req.pduHeader, ok = req.peek(); !ok {
		req.requestID = math.MaxInt32
	}
	p := r.packet(req, outcome{}, []mib.Binding{{OID: counters[why].oid.With(0), Value: mib.Counter(count)}})
	p.PDUType = gosnmp.Report
	switch {
	case why == notInTimeWindows:
		p.MsgFlags = gosnmp.AuthNoPriv // The manager will set its clock by it.
	case why >= unsupportedLevels:
		p.MsgFlags = gosnmp.NoAuthNoPriv
	}
	if msg, err := p.MarshalMsg(); err == nil {
		req.send(msg)
	}
}
