package api

import (
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/roadmd/roadmd/controller/internal/events"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/cli"
)

const namespace = "roadm_controller_"

type metrics struct {
	http.Handler
	requests *prometheus.CounterVec
	setup    prometheus.Histogram
}

func newMetrics(feed *events.Feed) metrics {
	m := metrics{
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: namespace + "requests_total", Help: "Requests for a lightpath, but not dry runs, by outcome: lit, or the reason why not.",
		}, []string{"outcome"}),
		setup: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: namespace + "setup_duration_seconds", Help: "Time from a request until its lightpath is lit.",
			Buckets: []float64{.01, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 120},
		}),
	}
	m.requests.WithLabelValues("lit") // Starts the series, so that its first rise can be seen.
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.requests, m.setup, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		prometheus.CollectorFunc(func(out chan<- prometheus.Metric) { gauges(out).collect(feed.Snapshot()) }))
	m.Handler = promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
	return m
}

// requested counts a request that began at start and has just ended with err.
func (m metrics) requested(start time.Time, err error) {
	outcome := internal
	if e, ok := errors.AsType[*lightpath.Error](err); ok {
		outcome = string(e.Reason)
	} else if err == nil {
		outcome = "lit"
		m.setup.Observe(time.Since(start).Seconds())
	}
	m.requests.WithLabelValues(outcome).Inc()
}

func gauge(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(namespace+name, help, labels, nil)
}

// No label holds a lightpath's id, which would make series without end.
var (
	buildInfo     = gauge("build_info", "Always 1.", "version")
	byState       = gauge("lightpaths", "Lightpaths in each state.", "state")
	alarms        = gauge("alarms", "Alarms that stand.", "kind")
	nodeConnected = gauge("node_connected", "1 if a node's agent is connected.", "node")
	channels      = gauge("channels", "Channels, or slots, of each link.")
	linkUp        = gauge("link_up", "1 if a link is known to work.", "a", "a_port", "b", "b_port")
	linkChannels  = gauge("link_channels", "Channels of a link that are used, taken or down.", "a", "a_port", "b", "b_port", "state")
)

// gauges turns a snapshot into metrics, so that they cannot disagree with the routes.
type gauges chan<- prometheus.Metric

func (g gauges) set(desc *prometheus.Desc, value int, labels ...string) {
	m, err := prometheus.NewConstMetric(desc, prometheus.GaugeValue, float64(value), labels...)
	if err != nil {
		m = prometheus.NewInvalidMetric(desc, err)
	}
	g <- m
}

func (g gauges) collect(s *events.Snapshot) {
	g.set(buildInfo, 1, cli.Version())
	states := map[lightpath.State]int{lightpath.Lighting: 0, lightpath.Up: 0, lightpath.Restoring: 0, lightpath.Down: 0, lightpath.Releasing: 0}
	for _, lp := range s.Lightpaths {
		states[lp.State]++
	}
	for state, n := range states {
		g.set(byState, n, string(state))
	}
	kinds := map[events.Kind]int{}
	for _, a := range s.Alarms {
		kinds[a.Kind]++
	}
	for _, kind := range events.Kinds {
		g.set(alarms, kinds[kind], string(kind))
	}
	g.network(s.Network)
}

func (g gauges) network(network lightpath.Network) {
	g.set(channels, network.Channels)
	for _, n := range network.Nodes {
		g.set(nodeConnected, oneIf(n.Connected), n.Name)
	}
	for _, l := range network.Links {
		aPort, bPort := strconv.Itoa(int(l.APort)), strconv.Itoa(int(l.BPort))
		g.set(linkUp, oneIf(l.State == "up"), l.A, aPort, l.B, bPort)
		for state, list := range map[string][]int{"used": l.Used, "taken": l.Taken, "down": l.Down} {
			g.set(linkChannels, len(list), l.A, aPort, l.B, bPort, state)
		}
	}
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
