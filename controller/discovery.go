package controller

import (
	"strings"
	"time"

	"github.com/roadmd/roadmd/controller/internal/survey"
	"github.com/roadmd/roadmd/discovery"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/optical"
)

// maxToneTime leaves room for a tone and its answer in an agent's longest lease.
const maxToneTime = 10 * time.Second

// DiscoveryConfig says how links are found. Discovery runs if either key is set,
// or if the topology has no links.
type DiscoveryConfig struct {
	// Method is coded, which is the default, parallel or sequential.
	Method string `yaml:"method"`
	// ToneTime is how long a device may take to detect light.
	ToneTime time.Duration `yaml:"tone_time"`
}

func (d DiscoveryConfig) check() (discovery.Method, error) {
	method, err := discovery.ParseMethod(strings.ToLower(d.Method))
	if err != nil {
		return "", yamlfile.Errorf("discovery.method", "%w", err)
	}
	if d.ToneTime < 0 || d.ToneTime > maxToneTime {
		return "", yamlfile.Errorf("discovery.tone_time", "%v is not from 0 to %v", d.ToneTime, maxToneTime)
	}
	return method, nil
}

// addSurvey adds nothing unless links are to be discovered.
func (c *Controller) addSurvey(d DiscoveryConfig, topo *topology.Topology, plan optical.Plan) error {
	method, err := d.check()
	if err != nil || d == (DiscoveryConfig{}) && len(topo.Links) > 0 {
		return err
	}
	c.survey = survey.New(survey.Config{
		Topology: topo, Plan: plan, Method: method, ToneTime: d.ToneTime,
		Route: c.lightpaths.SetLinks, Log: c.log.Named("discovery"),
	})
	for _, n := range topo.Nodes {
		c.layout.Lines[n.DatapathID] = n.PossibleLines()
	}
	return nil
}

type (
	// Discovery is what GET /v1/discovery answers.
	Discovery = survey.Status
	// A Fiber is one direction of a link that was discovered.
	Fiber = survey.Link
	// A Finding is a fault in the wiring of a port.
	Finding = survey.Finding
)

// Discovery returns the links and faults that have been found so far.
func (c *Controller) Discovery() Discovery {
	if c.survey == nil {
		return survey.Off()
	}
	return c.survey.Status()
}
