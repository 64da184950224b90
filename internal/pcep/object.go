package pcep

import (
	"math"
	"net/netip"
)

const (
	classOpen             = 1
	classRP               = 2
	classNoPath           = 3
	classEndPoints        = 4
	classBandwidth        = 5
	classMetric           = 6
	classERO              = 7
	classError            = 13
	classClose            = 15
	classLSP              = 32
	classSRP              = 33
	classServerIndication = 39

	flagProcess = 0x02 // in an object's header

	tlvNoPathVector = 1
	tlvStateful     = 16
	tlvName         = 17
	tlvIdentifiers  = 18
	tlvSetupType    = 28
	// PCEP has no place for words, so they go in the experimental range (RFC 8356).
	tlvReason = 65504
)

// An Object is a part of a message (RFC 5440 section 7).
type Object interface {
	encode() (header, []byte)
}

type header struct {
	class, kind uint8
	mandatory   bool
}

// Open proposes a session (RFC 5440 section 7.3).
type Open struct {
	// Keepalive and DeadTimer are in seconds; zero is never.
	Keepalive, DeadTimer uint8
	SessionID            uint8
	// Update and Instantiation count only with Stateful (RFC 8231 section 7.1.1).
	Stateful, Update, Instantiation bool
}

func (o Open) encode() (header, []byte) {
	b := []byte{version << 5, o.Keepalive, o.DeadTimer, o.SessionID}
	if o.Stateful {
		b = appendTLV(b, tlvStateful, words(bit(o.Update, 0)|bit(o.Instantiation, 2)))
	}
	return header{classOpen, 1, false}, b
}

// RP starts a request or its reply (RFC 5440 section 7.4).
type RP struct {
	ID            uint32
	Bidirectional bool
	// SetupType is zero for a path of plain hops (RFC 8408).
	SetupType uint8
}

func (o RP) encode() (header, []byte) {
	return header{classRP, 1, true}, appendSetupType(words(bit(o.Bidirectional, 4), o.ID), o.SetupType)
}

// NoPath says why a request has no route (RFC 5440 section 7.5).
type NoPath struct {
	Unavailable, UnknownDestination, UnknownSource bool
	Reason                                         string
}

func (o NoPath) encode() (header, []byte) {
	b := words(0)
	if v := bit(o.Unavailable, 0) | bit(o.UnknownDestination, 1) | bit(o.UnknownSource, 2); v != 0 {
		b = appendTLV(b, tlvNoPathVector, words(v))
	}
	return header{classNoPath, 1, false}, appendText(b, tlvReason, o.Reason)
}

// EndPoints are the IPv4 ends of a path (RFC 5440 section 7.6).
type EndPoints struct{ Source, Destination netip.Addr }

func (o EndPoints) encode() (header, []byte) {
	return header{classEndPoints, 1, true}, words(ipv4(o.Source), ipv4(o.Destination))
}

// Bandwidth is in bytes per second (RFC 5440 section 7.7).
type Bandwidth float32

const bytesPerGigabit = 1e9 / 8

// Gbps returns the bandwidth of so many Gb/s.
func Gbps(rate float64) Bandwidth { return Bandwidth(rate * bytesPerGigabit) }

// Gbps returns b to the nearest Mb/s. A float32 cannot hold 100 Gb/s exactly, and
// a hair too much would not fit a transceiver.
func (b Bandwidth) Gbps() float64 { return math.Round(float64(b)/bytesPerGigabit*1000) / 1000 }

func (b Bandwidth) encode() (header, []byte) {
	return header{classBandwidth, 1, false}, words(math.Float32bits(float32(b)))
}

// MetricTE is the Type of the traffic-engineering metric.
const MetricTE = 2

// Metric is the cost of a path, or a bound on it (RFC 5440 section 7.8).
type Metric struct {
	Type  uint8
	Bound bool
	Value float32
}

func (o Metric) encode() (header, []byte) {
	return header{classMetric, 1, false}, words(bit(o.Bound, 8)|uint32(o.Type), math.Float32bits(o.Value))
}

// Close ends a session, for this reason (RFC 5440 section 7.17).
type Close uint8

// The reasons for a Close.
const (
	CloseUnexplained     Close = 1
	CloseDeadTimer       Close = 2
	CloseMalformed       Close = 3
	CloseUnknownMessages Close = 5
)

func (o Close) encode() (header, []byte) { return header{classClose, 1, false}, words(uint32(o)) }

// A State is the operational state of an LSP.
type State uint8

// The states of RFC 8231 section 7.3.
const (
	Down State = iota
	Up
	Active
	GoingDown
	GoingUp
)

func (s State) String() string {
	if s > GoingUp {
		return "unknown"
	}
	return [...]string{"down", "up", "active", "going-down", "going-up"}[s]
}

// LSP names a label-switched path and gives its state (RFC 8231 section 7.3).
type LSP struct {
	ID                                              uint32
	Delegate, Sync, Remove, Administrative, Created bool
	State                                           State
	Name                                            string
	// Ends, if set, are carried as IPV4-LSP-IDENTIFIERS.
	Ends EndPoints
}

func (o LSP) encode() (header, []byte) {
	flags := bit(o.Delegate, 0) | bit(o.Sync, 1) | bit(o.Remove, 2) | bit(o.Administrative, 3) | uint32(o.State&7)<<4 | bit(o.Created, 7)
	b := appendText(words(o.ID<<12|flags), tlvName, o.Name)
	if o.Ends.Source.IsValid() {
		// The LSP id is always 1, and the tunnel id follows the PLSP-ID.
		from := ipv4(o.Ends.Source)
		b = appendTLV(b, tlvIdentifiers, words(from, 1<<16|o.ID&0xffff, from, ipv4(o.Ends.Destination)))
	}
	return header{classLSP, 1, false}, b
}

// SRP ties a report or an error to what asked for it (RFC 8231 section 7.2).
type SRP struct {
	ID     uint32
	Remove bool // RFC 8281 section 5.2
	// SetupType is as in RP.
	SetupType uint8
}

func (o SRP) encode() (header, []byte) {
	return header{classSRP, 1, false}, appendSetupType(words(bit(o.Remove, 0), o.ID), o.SetupType)
}

// ServerIndication says that the ERO before it is in a server layer (RFC 8282
// section 3.4).
type ServerIndication struct{ Switching, Encoding uint8 }

// flexiGridLayer returns the indication of light on a flexible grid (RFC 8363 section 4.1).
func flexiGridLayer() ServerIndication { return ServerIndication{Switching: 152, Encoding: 8} }

func (o ServerIndication) encode() (header, []byte) {
	return header{classServerIndication, 1, false}, []byte{o.Switching, o.Encoding, 0, 0}
}

// Unknown is any other object. The length of Body is a multiple of 4.
type Unknown struct {
	Class, Type uint8
	// Mandatory is the P flag: the receiver may not ignore the object.
	Mandatory bool
	Body      []byte
}

func (o Unknown) encode() (header, []byte) { return header{o.Class, o.Type, o.Mandatory}, o.Body }

func bit(set bool, position int) uint32 {
	if set {
		return 1 << position
	}
	return 0
}

func words(values ...uint32) (b []byte) {
	for _, v := range values {
		b = be.AppendUint32(b, v)
	}
	return b
}

// ipv4 spells any other address as 0.0.0.0.
func ipv4(a netip.Addr) uint32 {
	if !a.Is4() {
		return 0
	}
	return be.Uint32(a.AsSlice())
}

func appendTLV(b []byte, kind uint16, value []byte) []byte {
	b = be.AppendUint16(be.AppendUint16(b, kind), uint16(len(value)))
	return append(append(b, value...), make([]byte, -len(value)&3)...)
}

func appendText(b []byte, kind uint16, text string) []byte {
	if text == "" {
		return b
	}
	return appendTLV(b, kind, []byte(text))
}

func appendSetupType(b []byte, setup uint8) []byte {
	if setup == 0 {
		return b
	}
	return appendTLV(b, tlvSetupType, words(uint32(setup)))
}
