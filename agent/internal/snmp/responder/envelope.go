package responder

import (
	"math"

	"github.com/gosnmp/gosnmp"
)

const (
	// maxMessage is the most octets in a request or a response.
	maxMessage = 8192
	// minMessage is the least that a manager may give as its own limit (RFC 3412, 6).
	minMessage = 484

	tagInteger  = byte(gosnmp.Integer)
	tagOctets   = byte(gosnmp.OctetString)
	tagSequence = byte(gosnmp.Sequence)
)

// An envelope is what surrounds a PDU. It is read here because gosnmp needs the keys
// before it can tell whose message it has, and so that gosnmp's decoder never sees a
// message with an unknown community or a wrong digest. Its slices point into the datagram.
type envelope struct {
	version   gosnmp.SnmpVersion
	community []byte

	msgID, maxSize, model int
	flags                 gosnmp.SnmpV3MsgFlags
	engineID, userName    string
	boots, time           int
	digest                []byte

	data []byte // The PDU; or in v3 the scoped PDU, perhaps encrypted.
}

func (e *envelope) level() gosnmp.SnmpV3MsgFlags { return e.flags & gosnmp.AuthPriv }

// parse fills e, or says why it cannot (RFC 3412, 7.2).
func (e *envelope) parse(datagram []byte) counter {
	var bad bool
	outer := ber{datagram, &bad}
	msg := outer.enter(tagSequence)
	version := msg.natural()
	if bad || len(outer.rest) > 0 || len(datagram) > maxMessage {
		return parseErrors
	}
	switch version {
	case int(gosnmp.Version2c):
		e.version, e.community = gosnmp.Version2c, msg.octets()
	case int(gosnmp.Version3):
		if why := e.parseV3(&msg); why != admitted {
			return why
		}
	default:
		return badVersions
	}
	if e.data = msg.rest; bad || len(e.data) == 0 {
		return parseErrors
	}
	if e.version == gosnmp.Version3 && (e.level() == gosnmp.AuthPriv) != (e.data[0] == tagOctets) {
		return parseErrors // gosnmp goes by the tag, so the flags must agree with it.
	}
	return admitted
}

func (e *envelope) parseV3(msg *ber) counter {
	header := msg.enter(tagSequence)
	e.version, e.msgID, e.maxSize = gosnmp.Version3, header.natural(), header.natural()
	flags := header.octets()
	e.model = header.natural()
	if *msg.bad || len(header.rest) > 0 || len(flags) != 1 || e.maxSize < minMessage {
		return parseErrors
	}
	e.flags = gosnmp.SnmpV3MsgFlags(flags[0])
	if e.model != int(gosnmp.UserSecurityModel) {
		return unknownModels
	}
	if e.level() == gosnmp.AuthPriv&^gosnmp.AuthNoPriv {
		return invalidMessages
	}
	wrapper := msg.enter(tagOctets)
	usm := wrapper.enter(tagSequence)
	e.engineID, e.boots, e.time = string(usm.octets()), usm.natural(), usm.natural()
	e.userName, e.digest = string(usm.octets()), usm.octets()
	usm.octets() // The salt, which is gosnmp's business.
	if len(usm.rest) > 0 || len(wrapper.rest) > 0 || len(e.userName) > MaxUserName {
		return parseErrors
	}
	return admitted
}

// A pduHeader has the numbers that gosnmp narrows: to it, 256 non-repeaters are none,
// and -1 repetitions are two billion.
type pduHeader struct{ requestID, nonRepeaters, repetitions int }

// peek reads the start of the PDU, unless that is still encrypted.
func (e *envelope) peek() (pduHeader, bool) {
	var bad bool
	b := ber{e.data, &bad}
	if e.version == gosnmp.Version3 {
		b = b.enter(tagSequence)
		b.octets() // contextEngineID
		b.octets() // contextName
	}
	if len(b.rest) == 0 {
		return pduHeader{}, false
	}
	pdu := b.enter(b.rest[0])
	h := pduHeader{pdu.integer(), max(pdu.integer(), 0), max(pdu.integer(), 0)}
	return h, !bad
}

// A ber reads the definite-length BER of RFC 3417, 8. Go's ASN.1 packages want DER, and
// so refuse the padded lengths that managers send. Any fault sets *bad.
type ber struct {
	rest []byte
	bad  *bool
}

func (b *ber) fail() ber {
	*b.bad, b.rest = true, nil
	return *b
}

// enter consumes the next element and returns its contents.
func (b *ber) enter(tag byte) ber {
	if len(b.rest) < 2 || b.rest[0] != tag {
		return b.fail()
	}
	size, rest := int(b.rest[1]), b.rest[2:]
	if size >= 0x80 {
		n := size - 0x80
		if n == 0 || n > len(rest) {
			return b.fail()
		}
		size = 0
		for _, octet := range rest[:n] {
			size = min(size<<8|int(octet), maxMessage+1)
		}
		rest = rest[n:]
	}
	if size > len(rest) {
		return b.fail()
	}
	b.rest = rest[size:]
	return ber{rest[:size], b.bad}
}

func (b *ber) octets() []byte { return b.enter(tagOctets).rest }

func (b *ber) integer() int {
	octets := b.enter(tagInteger).rest
	if len(octets) == 0 || len(octets) > 8 {
		b.fail()
		return 0
	}
	n := int64(int8(octets[0]))
	for _, octet := range octets[1:] {
		n = n<<8 | int64(octet)
	}
	if n < math.MinInt32 || n > math.MaxInt32 {
		b.fail()
		return 0
	}
	return int(n)
}

func (b *ber) natural() int {
	n := b.integer()
	if n < 0 {
		b.fail()
	}
	return n
}
