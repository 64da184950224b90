// Package agentapi holds the JSON of the agent's routes, for the agent and for
// its clients. It has no behaviour. docs/monitoring.md explains each field.
package agentapi

import "time"

// The routes.
const (
	StatusRoute  = "/v1/status"
	TraceRoute   = "/v1/trace"
	RequestRoute = "/v1/requests"
)

// A Request has the agent ask its controller for a lightpath.
type Request struct {
	To       string `json:"to"` // An IP address.
	Gbps     int    `json:"gbps"`
	Duration string `json:"duration,omitempty"` // Like 1h; the default is no end.
}

// Granted answers a Request whose lightpath is lit.
type Granted struct {
	ID string `json:"id"`
}

// Status is what an agent knows. Its texts may come from the device.
type Status struct {
	Name        string       `json:"name"`
	DatapathID  string       `json:"datapath_id"`
	Version     string       `json:"version"`
	Started     time.Time    `json:"started"`
	ReadOnly    bool         `json:"read_only"`
	Device      Device       `json:"device"`
	Controllers []Controller `json:"controllers"`
	Ports       []Port       `json:"ports"`
	Neighbours  []Neighbour  `json:"neighbours"`
	Circuits    []Circuit    `json:"circuits"`
	Alarms      []Alarm      `json:"alarms"`
	Power       Power        `json:"power"`
	Refusals    []Refusal    `json:"refusals"`
}

// Device is the agent's hold on its ROADM. Unless it is Ready, ports, circuits and
// alarms are the last that were known.
type Device struct {
	Address  string `json:"address"`
	Dialect  string `json:"dialect"`
	TID      string `json:"tid"`
	LoggedIn bool   `json:"logged_in"`
	Ready    bool   `json:"ready"`
	Problem  string `json:"problem,omitempty"`
	Tracing  bool   `json:"tracing"`
}

// A Controller is an OpenFlow connection, or one that the agent is dialling.
type Controller struct {
	Address   string `json:"address"`
	Dialled   bool   `json:"dialled"`
	Connected bool   `json:"connected"`
	Profile   string `json:"profile"`
	Version   string `json:"version,omitempty"`
	Role      string `json:"role,omitempty"`
}

// The states of a port.
const (
	Up     = "up"
	Dark   = "dark"
	Locked = "locked"
)

// A Port is a physical port.
type Port struct {
	Number   uint32 `json:"number"`
	Name     string `json:"name"`
	Type     string `json:"type"`
	State    string `json:"state"`
	Circuits int    `json:"circuits"`
}

// A Neighbour is the far end of one fiber of a line port, as discovery found it.
type Neighbour struct {
	Port uint32 `json:"port"`
	// Direction is RX or TX.
	Direction string `json:"direction"`
	// Peer is a datapath id.
	Peer     string `json:"peer"`
	PeerPort uint32 `json:"peer_port"`
}

// A Circuit is a cross-connect. A foreign one may lack ports and spectrum, and
// only a foreign one has AIDs and a label.
type Circuit struct {
	Own     bool      `json:"own"`
	In      uint32    `json:"in,omitempty"`
	Out     uint32    `json:"out,omitempty"`
	TwoWay  bool      `json:"two_way"`
	Paired  bool      `json:"paired"` // It and its opposite are one circuit on the device.
	Centre  string    `json:"centre,omitempty"`
	Width   string    `json:"width,omitempty"`
	Channel int       `json:"channel,omitempty"`
	Owner   string    `json:"owner,omitempty"`
	Origin  string    `json:"origin,omitempty"`
	Created time.Time `json:"created,omitzero"`
	FromAID string    `json:"from_aid,omitempty"`
	ToAID   string    `json:"to_aid,omitempty"`
	Label   string    `json:"label,omitempty"`
}

// An Alarm stands on the device.
type Alarm struct {
	AID       string `json:"aid"`
	Condition string `json:"condition"`
	Severity  string `json:"severity"`
	Text      string `json:"text"`
	Port      uint32 `json:"port,omitempty"`
}

// Power is the latest poll of optical power.
type Power struct {
	Read    time.Time `json:"read,omitzero"`
	Problem string    `json:"problem,omitempty"`
	Levels  []Level   `json:"levels"`
}

// The directions of light at a port.
const (
	RX = "rx"
	TX = "tx"
)

// A Level is the power of one channel, or of a whole port if Centre is empty.
type Level struct {
	Port      uint32 `json:"port"`
	Direction string `json:"direction"`
	Centre    string `json:"centre,omitempty"`
	// DBm is nil where there is no light.
	DBm *float64 `json:"dbm"`
}

// A Refusal is a change that failed.
type Refusal struct {
	At     time.Time `json:"at"`
	By     string    `json:"by"`
	Reason string    `json:"reason"`
}

// Trace is both the request and the answer of TraceRoute.
type Trace struct {
	On *bool `json:"on"`
}
