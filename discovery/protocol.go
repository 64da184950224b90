// Package discovery finds the fibers between ROADMs by sending test tones
// through them. It owns both halves of the protocol: an [Agent] beside each
// device carries out an [Order] and answers with a [Report], and a
// [Controller] plans the tones and works out the links. It knows neither how
// orders and reports travel nor how a device is spoken to.
//
// The exchange of Probe, Heard, Answered and Peer is from Montero et al.,
// "SDN-based Parallel Link Discovery in Optical Transport Networks".
package discovery

import (
	"time"

	"github.com/roadmd/roadmd/optical"
)

// An End is a line port of a node. Node is the node's datapath id.
type End struct {
	Node uint64 `json:"node"`
	Port uint32 `json:"port"`
}

// A Link is one fiber: light sent by From arrives at To.
type Link struct {
	From End `json:"from"`
	To   End `json:"to"`
}

// Reverse returns the link that runs the other way between the same ports.
func (l Link) Reverse() Link { return Link{From: l.To, To: l.From} }

// An OrderKind says what an Order asks for, and which of its fields count.
type OrderKind uint8

// The orders. Probe and Peer are the paper's. The others frame its exchange,
// and each of them draws a Ready with the same Seq.
const (
	// Probe lights a tone on Port at Wavelength (PACKET_OUT, SET_DL_SRC).
	Probe OrderKind = iota + 1
	// Peer names the neighbour of Port (PACKET_OUT, SET_DL_DST). A zero Peer
	// says that it has none.
	Peer
	// Describe asks for an Offer for each line port.
	Describe
	// Listen has the agent watch for tones on Wavelengths for the next Lease
	// and, if Answer is set, send each one back. Light that is arriving
	// already is not a tone. Repeating the order renews the lease.
	Listen
	// Stop puts every tone out and ends listening, as the lease's end does.
	Stop
)

// MaxLease is the longest lease that an agent grants.
const MaxLease = time.Minute

// An Order goes from the controller to an agent, which carries out its orders
// in the sequence in which they were sent.
type Order struct {
	Kind        OrderKind
	Port        uint32              // Probe, Peer
	Wavelength  optical.Frequency   // Probe
	Peer        End                 // Peer
	Seq         uint32              // Describe, Listen, Stop
	Wavelengths []optical.Frequency // Listen
	Lease       time.Duration       // Listen
	Answer      bool                // Listen
}

// A ReportKind says what a Report tells, and which of its fields count.
type ReportKind uint8

// The reports. Heard and Answered are the paper's.
const (
	// Heard says that a tone began to arrive on Port at Wavelength
	// (PACKET_IN, NO_MATCH).
	Heard ReportKind = iota + 1
	// Answered says that the tone of a Probe came back on its own Port and
	// Wavelength (PACKET_IN, ACTION).
	Answered
	// Offer lists the Wavelengths at which line port Port can send a tone.
	Offer
	// Ready says that order Seq and all before it have been dealt with, and
	// how many tones the node can send at once.
	Ready
	// Failed says that the tone on Port at Wavelength could not be lit or, if
	// Port is 0, that the device could not be read or a tone not put out.
	Failed
)

// A Report goes from an agent to the controller that gave it orders. One
// agent's reports must arrive in the sequence in which they were made.
type Report struct {
	Kind         ReportKind
	Port         uint32              // Heard, Answered, Offer, Failed
	Wavelength   optical.Frequency   // Heard, Answered, Failed
	Wavelengths  []optical.Frequency // Offer
	Seq          uint32              // Ready
	Transmitters int                 // Ready
}
