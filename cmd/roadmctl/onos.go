package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/onos"
	"github.com/roadmd/roadmd/internal/topology"
	"github.com/roadmd/roadmd/internal/yamlfile"
	"github.com/roadmd/roadmd/portemu"
)

func onosCommand() *cobra.Command {
	netcfg := &cobra.Command{
		Use:   "netcfg [AGENT-CONFIG...]",
		Short: "Write the network config that shows agents to ONOS as linked ROADMs",
		Example: "  roadmctl onos netcfg --topology testbed\n  roadmctl onos netcfg ons1.yaml ons2.yaml --link ONS1:2=ONS2:1\n" +
			"  roadmctl onos netcfg --agent ons1:9464 --agent ons2:9464",
	}
	topo := netcfg.Flags().String("topology", "", "a topology `file`, or a built-in name")
	links := netcfg.Flags().StringArray("link", nil, "a pair of fibers between two line ports, like `A:1=B:2`; repeatable")
	agents := netcfg.Flags().StringArray("agent", nil, "host:port or `URL` of a running agent, for the links that it has discovered; repeatable")
	driver := netcfg.Flags().String("driver", "oplk-roadm", "the `name` of ONOS's driver")
	cli.FormatFlag(netcfg) // The result is JSON either way.
	netcfg.RunE = func(cmd *cobra.Command, configs []string) error {
		if *driver == "" {
			return cli.Usage(errors.New("--driver is empty; without a driver, ONOS sees a packet switch"))
		}
		running, err := readStatuses(cmd.Context(), *agents)
		if err != nil {
			return err
		}
		network, err := onosNetwork(running, configs, *topo, *links)
		if err != nil {
			return cli.Usage(err)
		}
		leftOut, err := network.AddDiscovered(running)
		if err != nil {
			return err
		}
		for _, why := range leftOut {
			printRow(cmd.ErrOrStderr(), "Left out: "+why)
		}
		out := json.NewEncoder(cmd.OutOrStdout())
		out.SetIndent("", "  ")
		return out.Encode(network.Config(*driver))
	}
	cmd := &cobra.Command{Use: "onos", Short: "Work with the ONOS controller"}
	cmd.AddCommand(netcfg)
	return cmd
}

func readStatuses(ctx context.Context, addresses []string) (all []agentapi.Status, err error) {
	for _, address := range addresses {
		s, err := readStatus(ctx, agentClient(address))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", address, err)
		}
		all = append(all, s)
	}
	return all, nil
}

// onosNetwork reads the agents first, so that every link is checked against their ports.
func onosNetwork(running []agentapi.Status, configs []string, topo string, links []string) (*onos.Network, error) {
	if len(running)+len(configs) == 0 && topo == "" {
		return nil, errors.New("give --topology, --agent or agents' config files")
	}
	network := new(onos.Network)
	for _, s := range running {
		if err := network.AddAgent(s); err != nil {
			return nil, err
		}
	}
	for _, path := range configs {
		if err := addONOSAgent(network, path); err != nil {
			return nil, err
		}
	}
	if topo != "" {
		if err := addONOSTopology(network, topo); err != nil {
			return nil, err
		}
	}
	for _, text := range links {
		a, b, err := onos.ParseLink(text)
		if err != nil {
			return nil, err
		}
		if err := network.AddLink(a, b); err != nil {
			return nil, err
		}
	}
	return network, nil
}

// addONOSAgent reads the file alone. The agent's secrets need not be on this
// machine, and one environment cannot speak for several agents.
func addONOSAgent(network *onos.Network, path string) error {
	var cfg agent.Config
	file, err := yamlfile.Load(path, &cfg)
	if err != nil {
		return err
	}
	return file.Locate(network.AddDevice(onos.Device{
		Name: cmp.Or(cfg.Node.Name, cfg.Device.TID, cfg.Node.DatapathID.String()),
		ID:   cfg.Node.DatapathID,
		IsLine: func(port uint32) bool {
			return slices.ContainsFunc(cfg.Ports, func(p agent.PortConfig) bool {
				return p.Number == port && strings.EqualFold(p.Type, "line")
			})
		},
	}))
}

func addONOSTopology(network *onos.Network, name string) error {
	topo, err := topology.Load(name)
	if err != nil {
		return err
	}
	for _, n := range topo.Nodes {
		isLine := func(port uint32) bool {
			return 1 <= port && port <= portemu.MaxLinePort &&
				!slices.ContainsFunc(n.AddDrop, func(p topology.AddDrop) bool { return p.Number == port })
		}
		if err := network.AddDevice(onos.Device{Name: n.Name, ID: n.DatapathID, IsLine: isLine}); err != nil {
			return fmt.Errorf("topology %s: %w", name, err)
		}
	}
	end := func(e topology.End) onos.End { return onos.End{Node: topo.Nodes[e.Node].Name, Port: e.Port} }
	for _, l := range topo.Links {
		if err := network.AddLink(end(l.A), end(l.B)); err != nil {
			return fmt.Errorf("topology %s: %w", name, err)
		}
	}
	return nil
}
