package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/lab"
)

// An announcement says where everything in a lab listens.
type announcement struct {
	HTTP    string            `json:"http"`
	Edge    string            `json:"edge,omitempty"`
	PCEP    string            `json:"pcep,omitempty"`
	Domains []announcedDomain `json:"domains,omitempty"` // Those whose controller the lab runs.
	Nodes   []announcedNode   `json:"nodes"`
}

type announcedDomain struct {
	Name string `json:"name"`
	HTTP string `json:"http"`
}

type announcedNode struct {
	Name       string `json:"name"`
	DatapathID string `json:"datapath_id"`
	OpenFlow   string `json:"openflow"`
	TL1        string `json:"tl1"`
	HTTP       string `json:"http"`
	RouterID   string `json:"router_id,omitempty"`
}

// announce prints the announcement once the lab can be used.
func announce(ctx context.Context, w io.Writer, format *cli.Format, l *lab.Lab, domains []lab.Domain) error {
	if l.WaitReady(ctx) != nil {
		return nil // It was stopped first.
	}
	a := announcement{HTTP: l.HTTPAddr().String()}
	if edge := l.EdgeAddr(); edge != nil {
		a.Edge = "tcp:" + edge.String()
	}
	if pcep := l.PCEPAddr(); pcep != nil {
		a.PCEP = pcep.String()
	}
	for _, d := range domains {
		if c := l.DomainController(d.Name); c != nil {
			a.Domains = append(a.Domains, announcedDomain{d.Name, c.HTTPAddr().String()})
		}
	}
	for _, n := range l.Nodes() {
		a.Nodes = append(a.Nodes, announcedNode{
			Name: n.Name, DatapathID: n.DatapathID.String(), RouterID: l.RouterID(n.Name),
			OpenFlow: "tcp:" + n.OpenFlowAddr().String(), TL1: n.TL1Addr().String(), HTTP: n.HTTPAddr().String(),
		})
	}
	return format.Print(w, a, a.writeText)
}

func (a announcement) writeText(w io.Writer) {
	fmt.Fprintln(w, "NODE\tDATAPATH ID\tAGENT (OpenFlow)\tDEVICE (TL1)\tAGENT (HTTP)")
	for _, n := range a.Nodes {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\n", n.Name, n.DatapathID, n.OpenFlow, n.TL1, n.HTTP)
	}
	if a.PCEP != "" {
		fmt.Fprintf(w, "\nPCEP peers connect to %s.\nPACKET NODE\tROUTER ID\n", a.PCEP)
		for _, n := range a.Nodes {
			fmt.Fprintf(w, "%s\t%s\n", n.Name, cmp.Or(n.RouterID, "-"))
		}
	}
	fmt.Fprintf(w, "\nThe devices take user %s with password %s.\n", lab.Username, lab.Password)
	if a.Edge != "" {
		fmt.Fprintf(w, "Packet switches connect to %s.\n", a.Edge)
	}
	for _, d := range a.Domains {
		fmt.Fprintf(w, "The controller of %s is at %s.\n", d.Name, d.HTTP)
	}
	fmt.Fprintf(w, "The lab is ready at http://%s. Stop it with Ctrl-C.\n", a.HTTP)
}
