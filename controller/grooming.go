package controller

import (
	"cmp"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/internal/pce"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/internal/yamlfile"
)

// GroomingConfig describes the transponders of the topology's packet nodes.
type GroomingConfig struct {
	ReachKm ReachConfig `yaml:"reach_km"`
}

// ReachConfig says how far each format carries. One that is 0 reaches as far as in
// the table of RoutingConfig.Reach.
type ReachConfig struct {
	QPSK  float64 `yaml:"qpsk"`
	QAM8  float64 `yaml:"8qam"`
	QAM16 float64 `yaml:"16qam"`
}

func (c GroomingConfig) check() error {
	const most = 100_000
	for _, km := range []float64{c.ReachKm.QPSK, c.ReachKm.QAM8, c.ReachKm.QAM16} {
		if !(km >= 0 && km <= most) {
			return yamlfile.Errorf("grooming.reach_km", "%v is not from 0 to %d", km, most)
		}
	}
	return nil
}

func (c GroomingConfig) transponder(table pce.Modulation) pce.Modulation {
	reach := map[string]float64{"QPSK": c.ReachKm.QPSK, "8QAM": c.ReachKm.QAM8, "16QAM": c.ReachKm.QAM16}
	m := table.Transponder()
	for i, f := range m.Formats {
		m.Formats[i].ReachKm = cmp.Or(reach[f.Name], f.ReachKm)
	}
	return m
}

// addGrooming adds nothing unless the topology has packet nodes.
func (c *Controller) addGrooming(cfg GroomingConfig, topo *topology.Topology, table pce.Modulation) error {
	if err := cfg.check(); err != nil || len(topo.PacketNodes) == 0 {
		return err
	}
	c.groomer = grooming.New(grooming.Config{
		Topology: topo, Lightpaths: c.lightpaths, Switches: c.labels, Log: c.log,
		Transponder: cfg.transponder(table),
	})
	return nil
}
