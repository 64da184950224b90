package responder

import (
	"crypto/subtle"
	"math"
	"net"
	"strconv"
	"strings"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

const (
	// maxBindings is the most in one request: gosnmp's error index has eight bits.
	maxBindings = math.MaxUint8
	// maxArcs is the most in one OID (RFC 2578, 3.5).
	maxArcs = 128
)

// A request is a message, as far as it has been understood.
type request struct {
	peer net.Addr
	send func([]byte)
	envelope
	user  *user // Only in v3.
	write bool
	pduHeader
	kind     gosnmp.PDUType
	bindings []mib.Binding
}

// who names the sender, and never its community.
func (req *request) who() string {
	if req.user != nil {
		return req.user.Name + "@" + req.peer.String()
	}
	return req.peer.String()
}

// admit authenticates and decodes a datagram into req, or says why not.
func (r *Responder) admit(req *request, datagram []byte) counter {
	if why := req.parse(datagram); why != admitted {
		return why
	}
	codec := &gosnmp.GoSNMP{Version: req.version}
	if req.version == gosnmp.Version3 {
		if why := r.engine.authenticate(req, datagram); why != admitted {
			return why
		}
		req.write = req.user.Write
		codec.SecurityModel, codec.SecurityParameters = gosnmp.UserSecurityModel, r.engine.parameters(req.user)
	} else if !r.knowsCommunity(req) {
		return badCommunityNames
	}

	packet, ok := req.decode(codec, datagram)
	switch {
	case !ok && req.level() == gosnmp.AuthPriv:
		return decryptionErrors
	case !ok:
		return parseErrors
	case !isCommand(req.kind), packet.ContextEngineID != "" && packet.ContextEngineID != r.engine.id:
		return unknownHandlers
	case packet.ContextName != "":
		return unknownContexts
	}
	return admitted
}

func isCommand(kind gosnmp.PDUType) bool {
	return kind == gosnmp.GetRequest || kind == gosnmp.GetNextRequest ||
		kind == gosnmp.GetBulkRequest || kind == gosnmp.SetRequest
}

func (r *Responder) knowsCommunity(req *request) bool {
	for _, c := range r.communities {
		if subtle.ConstantTimeCompare([]byte(c.Secret), req.community) == 1 {
			req.write = c.Write
			return true
		}
	}
	return false
}

func (req *request) decode(codec *gosnmp.GoSNMP, datagram []byte) (packet *gosnmp.SnmpPacket, ok bool) {
	defer func() {
		// gosnmp's decoder has had such faults, and a datagram must not end the agent.
		if recover() != nil {
			ok = false
		}
	}()
	packet, err := codec.SnmpDecodePacket(datagram)
	if err != nil {
		return nil, false
	}
	req.kind = packet.PDUType
	for _, v := range packet.Variables {
		oid, ok := parseOID(v.Name)
		if !ok {
			return nil, false
		}
		req.bindings = append(req.bindings, mib.Binding{OID: oid, Value: valueOf(v)})
	}
	req.pduHeader, ok = req.peek() // gosnmp has decrypted it in place.
	return packet, ok
}

func parseOID(s string) (mib.OID, bool) {
	var oid mib.OID
	for arc := range strings.SplitSeq(strings.TrimPrefix(s, "."), ".") {
		n, err := strconv.ParseUint(arc, 10, 32)
		if err != nil || len(oid) == maxArcs {
			return nil, false
		}
		oid = append(oid, uint32(n))
	}
	return oid, true
}

// valueOf gives v the Go type that package mib would. What is outside the range of its
// type, or could not be sent back, becomes NULL, which no object accepts.
func valueOf(v gosnmp.SnmpPDU) mib.Value {
	ok := false
	switch data := v.Value.(type) {
	case int:
		ok = data >= math.MinInt32 && data <= math.MaxInt32
	case uint:
		v.Value, ok = uint32(data), data <= math.MaxUint32
	case string:
		ok = v.Type == gosnmp.ObjectIdentifier || !strings.Contains(data, ":") // IpAddress is IPv4.
	case uint32, uint64, []byte:
		ok = true
	}
	if !ok {
		return mib.Value{Type: gosnmp.Null}
	}
	return mib.Value{Type: v.Type, Data: v.Value}
}
