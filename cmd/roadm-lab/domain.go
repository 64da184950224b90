package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/roadmd/roadmd/controller"
	"github.com/roadmd/roadmd/lab"
)

const domainUsage = "a `domain` of a network of several, as NAME=TOPOLOGY@tcp:HOST:PORT if its controller runs outside, " +
	"or as NAME=CONFIG to run the reference controller from that file; repeatable"

// parseDomain reads a value of --domain.
func parseDomain(spec string) (d lab.Domain, err error) {
	name, file, _ := strings.Cut(spec, "=")
	d.Name = name
	if at := strings.LastIndex(file, "@tcp:"); at > 0 {
		d.Topology, d.Controller = file[:at], file[at+1:]
	} else if file == "" {
		err = errors.New("write NAME=TOPOLOGY@tcp:HOST:PORT, or NAME=CONFIG")
	} else if d.Config, err = controller.LoadConfig(file); err != nil {
		err = fmt.Errorf("%w; with no @tcp:HOST:PORT, the file is taken for a controller's config", err)
	}
	if err != nil {
		return d, fmt.Errorf("--domain %s: %w", spec, err)
	}
	return d, nil
}

// addDomains puts the domains in place of the default topology.
func addDomains(cfg *lab.Config, specs []string, topologyGiven bool) error {
	for _, spec := range specs {
		d, err := parseDomain(spec)
		if err != nil {
			return err
		}
		cfg.Domains = append(cfg.Domains, d)
	}
	if len(specs) > 0 && !topologyGiven {
		cfg.Topology = ""
	}
	return nil
}
