package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/topology"
)

// A networkFile is what a topology file was read as.
type networkFile struct {
	Nodes []string   `json:"nodes"`
	Links []fileLink `json:"links"`
	Notes []string   `json:"notes,omitempty"`
}

type fileLink struct {
	A        string  `json:"a"`
	APort    uint32  `json:"a_port"`
	B        string  `json:"b"`
	BPort    uint32  `json:"b_port"`
	Km       float64 `json:"km"`
	Reserved []int   `json:"reserved,omitempty"`
}

func topologyFileCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "topology FILE", Short: "Show how a topology file or built-in name is read", Args: cobra.ExactArgs(1)}
	format := cli.FormatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		t, err := topology.Load(args[0])
		if err != nil {
			return cli.Usage(err)
		}
		f := networkFile{Links: []fileLink{}, Notes: t.Notes}
		for _, n := range t.Nodes {
			f.Nodes = append(f.Nodes, n.Name)
		}
		for _, l := range t.Links {
			f.Links = append(f.Links, fileLink{f.Nodes[l.A.Node], l.A.Port, f.Nodes[l.B.Node], l.B.Port, l.Km, l.Reserved})
		}
		return format.Print(cmd.OutOrStdout(), f, f.print)
	}
	return cmd
}

func (f networkFile) print(w io.Writer) {
	fmt.Fprintln(w, "A\tPORT\tB\tPORT\tKM\tRESERVED")
	for _, l := range f.Links {
		fmt.Fprintf(w, "%s\t%d\t%s\t%d\t%v\t%d\n", l.A, l.APort, l.B, l.BPort, l.Km, len(l.Reserved))
	}
	fmt.Fprintf(w, "\nNodes: %d. Links: %d.\n", len(f.Nodes), len(f.Links))
	for _, note := range f.Notes {
		fmt.Fprintf(w, "Note: %s.\n", note)
	}
}
