package interdomain

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/optical"
)

const (
	maxCandidates = 64
	maxRateGbps   = 100_000
	maxKm         = 1e6
)

var idPattern = regexp.MustCompile(`^[0-9a-f]{16}$`)

// A request is the Inter-Domain-Request of the paper's Fig. 6(a), with an id.
type request struct {
	ID          string      `json:"id"`
	Source      netip.Addr  `json:"source"`
	Destination netip.Addr  `json:"destination"`
	RateGbps    float64     `json:"rate_gbps"`
	Candidates  []candidate `json:"candidates"`
}

// A candidate names its ingress by the border link, since a node may have several.
type candidate struct {
	Ingress string  `json:"ingress"`
	Km      float64 `json:"km"`
	Blocks  []block `json:"blocks"`
}

type block struct {
	First int `json:"first"`
	Slots int `json:"slots"`
}

// A reply is the Inter-Domain-Reply of Fig. 6(b). A refusal gives no cause, which
// would tell of the inside.
type reply struct {
	Blocked    bool   `json:"blocked"`
	Candidate  int    `json:"candidate"` // an index into the request's
	Modulation string `json:"modulation,omitempty"`
	Block      block  `json:"block,omitzero"`
}

func (r reply) signal() pce.Signal {
	return pce.Signal{Block: pce.Block(r.Block), Modulation: r.Modulation}
}

func checkRate(gbps float64) error {
	if !(gbps > 0 && gbps <= maxRateGbps) {
		return fmt.Errorf("rate_gbps is %v; give one above 0 and up to %d", gbps, maxRateGbps)
	}
	return nil
}

func (r request) check() error {
	switch {
	case !idPattern.MatchString(r.ID):
		return errors.New("id is not 16 hexadecimal digits")
	case !r.Source.IsValid() || !r.Destination.IsValid():
		return errors.New("source and destination must both be addresses")
	case len(r.Candidates) == 0 || len(r.Candidates) > maxCandidates:
		return fmt.Errorf("there are %d candidates; send 1 to %d", len(r.Candidates), maxCandidates)
	}
	for i, c := range r.Candidates {
		if err := c.check(); err != nil {
			return fmt.Errorf("candidates[%d]: %w", i, err)
		}
	}
	return checkRate(r.RateGbps)
}

func (c candidate) check() error {
	if !(c.Km > 0 && c.Km <= maxKm) {
		return fmt.Errorf("%v km is not a length", c.Km)
	}
	if len(c.Blocks) == 0 || len(c.Blocks) > pce.RelayN {
		return fmt.Errorf("there are %d blocks; send 1 to %d", len(c.Blocks), pce.RelayN)
	}
	for _, b := range c.Blocks {
		if b.First < 1 || b.Slots < 1 || b.Slots > optical.MaxChannels || b.First > optical.MaxChannels-b.Slots+1 {
			return fmt.Errorf("no grid has %d slots from %d", b.Slots, b.First)
		}
	}
	return nil
}
