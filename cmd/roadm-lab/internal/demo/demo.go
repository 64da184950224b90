// Package demo runs the testbed through the life of one lightpath, and tells the
// story. It asks the controller over HTTP, as a user would, and believes only
// the emulated light.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/internal/poll"
	"github.com/roadmd/roadmd/lab"
)

// The lightpath runs from one node to another, and its backup goes via the third.
const from, to, via = "ROADM2", "ROADM3", "ROADM1"

const toneTime = 125 * time.Millisecond

// A Step is one act of the demo, and how long it took.
type Step struct {
	Name   string  `json:"name"`
	Millis float64 `json:"ms"`
	Result string  `json:"result"`
}

// Run plays the demo on the testbed, with the rest of cfg, and writes what
// happens to w. It fails if light is ever not where the controller says.
func Run(ctx context.Context, cfg lab.Config, w io.Writer) ([]Step, error) {
	cfg.Discover, cfg.ToneTime = "coded", toneTime
	d, err := newDemo(cfg, w)
	if err != nil {
		return nil, cli.Usage(err) // Every port is a free one, so only cfg can be at fault.
	}
	return d.run(ctx)
}

func newDemo(cfg lab.Config, w io.Writer) (d *demo, err error) {
	d = &demo{story: newStory(w), patience: 20*time.Second + 40*max(cfg.CommandTime, 0)}
	cfg.Topology, cfg.Trace = "testbed", d.story.hear
	if d.lab, err = lab.New(cfg); err != nil {
		return nil, err
	}
	d.api = &httpapi.Client{Address: d.lab.HTTPAddr().String(), Server: "the controller", Flag: "--http"}
	return d, nil
}

func (d *demo) run(ctx context.Context) ([]Step, error) {
	ctx, stop := context.WithCancel(ctx)
	ended := make(chan error)
	go func() { ended <- d.lab.Run(ctx) }()
	steps, err := d.play(ctx)
	stop()
	return steps, errors.Join(err, <-ended)
}

type demo struct {
	lab      *lab.Lab
	api      *httpapi.Client
	story    *story
	patience time.Duration // For each step.
	path     lightpath
}

// A lightpath is what the controller says of one.
type lightpath struct {
	ID       string   `json:"id"`
	State    string   `json:"state"`
	Route    []string `json:"route"`
	FromPort uint32   `json:"from_port"`
	ToPort   uint32   `json:"to_port"`
}

func (d *demo) play(ctx context.Context) (steps []Step, err error) {
	for i, act := range []struct {
		name, title string
		do          func(context.Context) (string, error)
	}{
		{"start", "Start three ROADMs in a triangle, their agents and the controller", d.start},
		{"discovery", "Find the fibers by test tones; the first messages of " + from + " are shown", d.discover},
		{"set-up", "Light " + from + " to " + to, d.setUp},
		{"restoration", "Cut the fiber between them", d.cut},
		{"release", "Release the lightpath", d.release},
	} {
		d.story.begin(fmt.Sprintf("%d. %s", i+1, act.title))
		ctx, cancel := context.WithTimeout(ctx, d.patience)
		result, err := act.do(ctx)
		cancel()
		took := d.story.end(result)
		if err != nil {
			return steps, fmt.Errorf("%s: %w", act.name, err)
		}
		steps = append(steps, Step{act.name, float64(took.Microseconds()) / 1000, result})
	}
	return steps, nil
}

func (d *demo) start(ctx context.Context) (string, error) {
	if err := poll.Until(ctx, d.lab.Connected); err != nil {
		return "", err
	}
	return "Each agent is logged in to its ROADM and connected to the controller.", nil
}

func (d *demo) discover(ctx context.Context) (string, error) {
	found, err := d.lab.Discovered(ctx)
	d.story.abridge(from, 12)
	if err != nil {
		return "", err
	}
	var links []string
	for _, l := range found.Links {
		if l.From < l.To {
			links = append(links, fmt.Sprintf("%s:%d - %s:%d", l.From, l.FromPort, l.To, l.ToPort))
		}
	}
	return fmt.Sprintf("The controller was told of no links, and found %s.", strings.Join(links, ", ")), nil
}

func (d *demo) setUp(ctx context.Context) (string, error) {
	request := map[string]string{"from": from, "to": to}
	if err := d.api.Call(ctx, http.MethodPost, "/v1/lightpaths", request, http.StatusCreated, &d.path); err != nil {
		return "", err
	}
	// No waiting: the controller has said that it is lit.
	return d.checkLit(from, to)
}

func (d *demo) cut(ctx context.Context) (string, error) {
	if err := d.lab.Cut(from, to); err != nil {
		return "", err
	}
	err := poll.Until(ctx, func() error {
		if err := d.api.Call(ctx, http.MethodGet, "/v1/lightpaths/"+d.path.ID, nil, http.StatusOK, &d.path); err != nil {
			return err
		}
		if d.path.State != "up" || !slices.Contains(d.path.Route, via) {
			return fmt.Errorf("the lightpath is %s on %v", d.path.State, d.path.Route)
		}
		return nil
	})
	if err != nil {
		return "", err
	}
	return d.checkLit(from, via, to)
}

func (d *demo) release(ctx context.Context) (string, error) {
	if err := d.api.Call(ctx, http.MethodDelete, "/v1/lightpaths/"+d.path.ID, nil, http.StatusNoContent, nil); err != nil {
		return "", err
	}
	for _, n := range d.lab.Nodes() {
		if left := n.Device.Circuits(); len(left) > 0 {
			return "", fmt.Errorf("%s still has the cross-connect %v", n.Name, left[0].CrossConnect)
		}
	}
	return "No ROADM has a cross-connect left.", nil
}

// checkLit compares the controller's route with the one given, and its claim
// with the light.
func (d *demo) checkLit(route ...string) (string, error) {
	if !slices.Equal(d.path.Route, route) {
		return "", fmt.Errorf("the route is %v, not %v", d.path.Route, route)
	}
	wavelength, err := d.lab.Light(from, d.path.FromPort, to, d.path.ToPort)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("Light arrives both ways at %s nm: %s.", wavelength.Nanometres(), strings.Join(route, " - ")), nil
}
