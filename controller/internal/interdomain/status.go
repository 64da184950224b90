// Package interdomain lights paths across domains that each have their own
// controller, after Zhu et al., "Demonstration of Cooperative Resource Allocation
// in an OpenFlow-Controlled Multidomain and Multinational SD-EON Testbed". It owns
// the messages between controllers and what each has promised its neighbours. It
// knows no OpenFlow, and nothing of the inside of another domain.
package interdomain

import (
	"time"

	"github.com/roadmd/roadmd/controller/internal/lightpath"
)

// A Request asks for a lightpath from one of our nodes to another domain. It is
// the body of POST /v1/interdomain/lightpaths.
type Request struct {
	From     string  `json:"from"` // a node
	To       string  `json:"to"`   // an address
	RateGbps float64 `json:"rate_gbps,omitempty"`
	Duration string  `json:"duration,omitempty"` // like "90s", from when it is up
}

// A Status describes this domain's part of a lightpath, as the API shows it.
type Status struct {
	ID       string          `json:"id"` // the same in every domain
	From     string          `json:"from"`
	To       string          `json:"to"`
	RateGbps float64         `json:"rate_gbps"`
	State    lightpath.State `json:"state"`
	Detail   string          `json:"detail,omitempty"`
	Expires  time.Time       `json:"expires,omitzero"`

	Upstream   string `json:"upstream,omitempty"`   // empty in the source domain
	Downstream string `json:"downstream,omitempty"` // empty in the destination domain
	// Regenerated says that this domain regenerates the light where it enters.
	// No domain learns whether another does.
	Regenerated bool `json:"regenerated"`

	// Segments are our pieces of it, in order from the source.
	Segments []lightpath.Status `json:"segments"`
}

// Counts are of the requests that have reached a domain since its controller started.
type Counts struct {
	Domain      string `json:"domain"`
	Lit         int    `json:"lit"`
	Regenerated int    `json:"regenerated"` // of those lit, in this domain
	Blocked     int    `json:"blocked"`     // here or beyond
}
