package lab

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/portemu"
)

const (
	maxChannels     = 96
	maxTransmitters = 64 // A node has no more line ports.
)

// topology loads the topology, and gives it the fibers and channels asked for.
func (c Config) topology() (*topology.Topology, error) {
	switch {
	case c.Channels < 0 || c.Channels > maxChannels:
		return nil, fmt.Errorf("a fiber can have from 1 to %d channels, not %d", maxChannels, c.Channels)
	case c.Transmitters < 0 || c.Transmitters > maxTransmitters:
		return nil, fmt.Errorf("a node can have from 1 to %d test transmitters, not %d", maxTransmitters, c.Transmitters)
	}
	t, err := topology.Load(c.Topology)
	if err == nil && c.Fibers != 0 {
		err = t.Multiply(c.Fibers)
	}
	if err != nil || c.Channels == 0 {
		return t, err
	}
	if len(t.PacketNodes) > 0 {
		return nil, errors.New("packet nodes need the topology's flexible grid, so give no number of channels")
	}
	t.Channels, t.Flexible = grid(c.Channels), false
	// A port's fixed wavelength belongs to the plan that has been replaced.
	for _, n := range t.Nodes {
		for i := range n.AddDrop {
			n.AddDrop[i].Wavelength = 0
		}
	}
	return t, nil
}

// grid is spaced by 100 GHz if it can be, since every profile can spell that.
func grid(channels int) optical.PlanSpec {
	if channels <= 40 {
		return optical.PlanSpec{First: 192_000 * optical.GHz, Spacing: 100 * optical.GHz, Count: channels}
	}
	return optical.PlanSpec{First: 191_350 * optical.GHz, Spacing: 50 * optical.GHz, Count: channels}
}

// testTransmitters takes the highest port numbers that a node has free.
func (l *Lab) testTransmitters(n topology.Node, lines int) (ports []agent.PortConfig) {
	count := l.cfg.Transmitters
	if count == 0 && l.cfg.Discover != "" {
		count = lines
	}
	for number := uint32(portemu.MaxAddDropPort); len(ports) < count && number > 0 && !n.MayBeLine(number); number-- {
		if !slices.ContainsFunc(n.AddDrop, func(p topology.AddDrop) bool { return p.Number == number }) {
			p := addDropPort(topology.AddDrop{Number: number, Name: fmt.Sprint("test", len(ports)+1)})
			p.TestTransmitter = true
			ports = append(ports, p)
		}
	}
	return ports
}

// Discovered waits until the lab is ready, and returns what the controller has
// found. It fails unless that is exactly the fibers of the topology.
func (l *Lab) Discovered(ctx context.Context) (controller.Discovery, error) {
	if l.controller == nil {
		return controller.Discovery{}, errors.New("the reference controller does not run")
	}
	if err := l.WaitReady(ctx); err != nil {
		return controller.Discovery{}, err
	}
	found := l.controller.Discovery()
	var laid []controller.Fiber
	for _, link := range l.topo.Links {
		laid = append(laid, l.fiber(link.A, link.B), l.fiber(link.B, link.A))
	}
	return found, errors.Join(
		absent(found.Links, laid, "were found but do not exist"),
		absent(laid, found.Links, "exist but were not found"))
}

func (l *Lab) fiber(from, to topology.End) controller.Fiber {
	return controller.Fiber{From: l.nodes[from.Node].Name, FromPort: from.Port, To: l.nodes[to.Node].Name, ToPort: to.Port}
}

// absent returns an error if any of these fibers is not among those.
func absent(these, those []controller.Fiber, meaning string) error {
	left := slices.DeleteFunc(slices.Clone(these), func(f controller.Fiber) bool { return slices.Contains(those, f) })
	if len(left) == 0 {
		return nil
	}
	f := left[0]
	return fmt.Errorf("%d of %d links %s, such as %s:%d to %s:%d", len(left), len(these), meaning, f.From, f.FromPort, f.To, f.ToPort)
}
