package controller

import (
	"cmp"
	"time"

	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

const defaultRevertAfter = time.Minute

// RoutingConfig says how paths are chosen.
type RoutingConfig struct {
	// K is how many of the shortest routes are tried. The default is 5.
	K int `yaml:"k"`
	// Policy is first-fit, which is the default, last-fit or least-loaded.
	Policy string `yaml:"policy"`
	// Reach names the table of modulations: deeprmsa, which is the default, or zhu.
	Reach string `yaml:"reach"`
	// Revert takes a restored lightpath back to its first route, once that has
	// been whole for RevertAfter. The default for that is a minute.
	Revert      bool          `yaml:"revert"`
	RevertAfter time.Duration `yaml:"revert_after"`
}

// check returns a revertWait of 0 unless lightpaths revert.
func (c RoutingConfig) check() (r pce.Routing, revertWait time.Duration, err error) {
	if r.K = c.K; c.K < 0 || c.K > pce.MaxK {
		return r, 0, yamlfile.Errorf("routing.k", "%d is not from 1 to %d", c.K, pce.MaxK)
	}
	if r.Policy, err = pce.ParsePolicy(c.Policy); err != nil {
		return r, 0, yamlfile.Errorf("routing.policy", "%w", err)
	}
	if r.Modulation, err = pce.ParseReach(c.Reach); err != nil {
		return r, 0, yamlfile.Errorf("routing.reach", "%w", err)
	}
	switch {
	case c.RevertAfter < 0:
		return r, 0, yamlfile.Errorf("routing.revert_after", "%v is negative", c.RevertAfter)
	case c.Revert:
		revertWait = cmp.Or(c.RevertAfter, defaultRevertAfter)
	}
	return r, revertWait, nil
}
