package bench

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roadmd/roadmd/agent"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/poll"
	"github.com/roadmd/roadmd/lab"
	"github.com/roadmd/roadmd/lab/emulator"
)

// A variant is one way to run the agents of a network.
type variant struct {
	name, profile string
	commands      int                 // the fewest that make a two-way cross-connect, or remove one
	configure     func(*agent.Config) // may be nil
}

func variants() []variant {
	return []variant{
		{"mapping", "mapping", 2, nil},
		{"circuit", "circuit", 1, nil},
		{"optical", "optical", 2, nil},
		{"mapping with pair_flows", "mapping", 1, func(c *agent.Config) { c.OpenFlow.PairFlows = true }},
	}
}

// switchingTime is what a device of a network takes for each command.
func (o Options) switchingTime() time.Duration {
	return time.Duration(o.size(60, 2)) * time.Millisecond
}

// A fiber names the nodes at its ends.
type fiber [2]string

func nodeName(i int) string { return fmt.Sprint("N", i+1) }

// chain returns the fibers that join so many nodes in a row.
func chain(nodes int) (fibers []fiber) {
	for i := range nodes - 1 {
		fibers = append(fibers, fiber{nodeName(i), nodeName(i + 1)})
	}
	return fibers
}

// writeTopology makes a new directory in dir, with a topology in it whose fibers
// are all of one length.
func writeTopology(dir string, fibers []fiber) (path string, err error) {
	if dir, err = os.MkdirTemp(dir, "network-"); err != nil {
		return "", err
	}
	var csv strings.Builder
	for _, f := range fibers {
		fmt.Fprintf(&csv, "%s,%s,50\n", f[0], f[1])
	}
	path = filepath.Join(dir, "topology.csv")
	return path, os.WriteFile(path, []byte(csv.String()), 0o600)
}

// A network is a running lab, and the API of its controller.
type network struct {
	*lab.Lab
	api      *httpapi.Client
	lastMade atomic.Pointer[time.Time] // when any device last made a cross-connect
}

// inNetwork runs a lab for as long as work takes.
func inNetwork(ctx context.Context, cfg lab.Config, work func(*network) error) (err error) {
	l, err := lab.New(cfg)
	if err != nil {
		return err
	}
	n := &network{Lab: l, api: &httpapi.Client{Address: l.HTTPAddr().String(), Server: "the controller"}}
	for _, node := range l.Nodes() {
		node.Device.Watch(func(_ emulator.Circuit, added, _ bool) {
			if added {
				n.lastMade.Store(new(time.Now()))
			}
		})
	}
	running, stop := context.WithCancel(ctx)
	ended := make(chan error, 1)
	go func() { ended <- l.Run(running) }()
	defer func() {
		stop()
		err = errors.Join(err, <-ended)
	}()
	if err := eventually(ctx, l.Ready); err != nil {
		return err
	}
	return work(n)
}

// in runs work on a network as it would be in the field: the devices are slow, and
// the controller and the agents keep their state on disk.
func (v variant) in(ctx context.Context, o Options, fibers []fiber, work func(*network) error) error {
	topology, err := writeTopology(o.Dir, fibers)
	if err == nil {
		err = inNetwork(ctx, lab.Config{
			Topology: topology, StateDir: filepath.Dir(topology), CommandTime: o.switchingTime(),
			Profile: v.profile, Configure: v.configure,
		}, work)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", v.name, err)
	}
	return nil
}

func eventually(ctx context.Context, check func() error) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	return poll.Until(ctx, check)
}

// A lightpath is as the API shows it.
type lightpath struct {
	ID, From, To, State string
	Route               []string
	FromPort            uint32 `json:"from_port"`
	ToPort              uint32 `json:"to_port"`
}

// request returns once the controller has answered, which is no proof of light.
func (n *network) request(ctx context.Context, from, to string) (lp lightpath, err error) {
	err = n.api.Call(ctx, http.MethodPost, "/v1/lightpaths", map[string]string{"from": from, "to": to}, http.StatusCreated, &lp)
	return lp, err
}

func (n *network) release(ctx context.Context, lp lightpath) error {
	return n.api.Call(ctx, http.MethodDelete, "/v1/lightpaths/"+lp.ID, nil, http.StatusNoContent, nil)
}

// litSince follows the light of each lightpath through the devices, both ways. It
// returns when the last cross-connect was made, since which all have been lit.
func (n *network) litSince(lightpaths ...lightpath) (time.Time, error) {
	for _, lp := range lightpaths {
		if _, err := n.Light(lp.From, lp.FromPort, lp.To, lp.ToPort); err != nil {
			return time.Time{}, fmt.Errorf("lightpath %s: %w", lp.ID, err)
		}
	}
	return *n.lastMade.Load(), nil
}

// A job counts, for each node, the two-way cross-connects that it must make or
// remove before the light is on.
type job map[string]int

// light adds a cross-connect in each node of a route.
func (j job) light(route []string) {
	for _, node := range route {
		j[node]++
	}
}

// move adds a change to a route that shares only its ends with the old one. Each end
// must first free its add/drop port; the light waits for no other old cross-connect.
func (j job) move(route []string) {
	j.light(route)
	j[route[0]]++
	j[route[len(route)-1]]++
}

// floor returns the time that the busiest device needs. Devices work side by side,
// and each on one command at a time.
func (j job) floor(v variant, command time.Duration) time.Duration {
	var busiest int
	for _, changes := range j {
		busiest = max(busiest, changes)
	}
	return time.Duration(busiest*v.commands) * command
}
