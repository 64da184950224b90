package admin

import (
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"

	"github.com/roadmd/roadmd/agent/internal/fabric"
	"github.com/roadmd/roadmd/internal/agentapi"
	"github.com/roadmd/roadmd/internal/httpapi"
)

// serveMetrics writes the text format, which every scraper reads. Package promhttp
// would add compression and negotiation to the memory of each agent.
func serveMetrics(registry *prometheus.Registry) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		families, err := registry.Gather()
		if err != nil {
			httpapi.Refuse(w, http.StatusInternalServerError, "internal", err.Error())
			return
		}
		w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
		for _, family := range families {
			if _, err := expfmt.MetricFamilyToText(w, family); err != nil {
				return // The client has gone.
			}
		}
	}
}

func newRegistry(f *fabric.Fabric, status func() agentapi.Status) *prometheus.Registry {
	byVerb := func(name, help string) *prometheus.CounterVec {
		return prometheus.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{"verb"})
	}
	denials := byVerb("roadmd_tl1_denials_total", "TL1 commands that the device denied.")
	unanswered := byVerb("roadmd_tl1_unanswered_total", "TL1 commands that were sent and got no answer.")
	latency := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name: "roadmd_tl1_command_duration_seconds", Help: "Time to a TL1 command's answer, with its wait in line.",
		Buckets: []float64{.01, .05, .1, .25, .5, 1, 2.5, 5, 10, 30},
	}, []string{"verb"})
	f.Observe(func(e fabric.Exchange) {
		// Adding zero starts the series, so that its first rise can be seen.
		denials.WithLabelValues(e.Verb).Add(oneIf(e.Denied))
		unanswered.WithLabelValues(e.Verb).Add(oneIf(!e.Answered))
		if e.Answered {
			latency.WithLabelValues(e.Verb).Observe(e.Took.Seconds())
		}
	})
	refused := prometheus.NewCounterFunc(prometheus.CounterOpts{
		Name: "roadmd_changes_refused_total", Help: "Changes that the agent or the device refused, or that failed.",
	}, func() float64 {
		var total int
		f.View(func(s *fabric.State) { _, total = s.Refusals() })
		return float64(total)
	})
	registry := prometheus.NewRegistry()
	registry.MustRegister(denials, unanswered, latency, refused, prometheus.CollectorFunc(func(out chan<- prometheus.Metric) {
		gauges(out).collect(status())
	}))
	return registry
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func gauge(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(name, help, labels, nil)
}

// No label holds a device's text, which could make any number of series.
var (
	buildInfo   = gauge("roadmd_build_info", "Always 1.", "version", "dialect")
	startTime   = gauge("roadmd_start_time_seconds", "When the agent started, in Unix time.")
	loggedIn    = gauge("roadmd_device_logged_in", "1 if the agent has a login to its device.")
	ready       = gauge("roadmd_ready", "1 if the agent has also read the device's circuits and alarms.")
	connections = gauge("roadmd_openflow_connections", "OpenFlow connections, dialled and accepted.")
	controller  = gauge("roadmd_controller_connected", "1 if a controller that the agent dials is connected.", "address")
	circuits    = gauge("roadmd_circuits", "Cross-connects on the device.", "kind")
	alarms      = gauge("roadmd_alarms", "Alarms that stand on the device.", "severity")
	portState   = gauge("roadmd_port_state", "1 for the state that a port is in.", "port", "name", "state")
	powerFailed = gauge("roadmd_power_poll_failed", "1 if the latest poll of optical power failed, wholly or in part.")
	power       = gauge("roadmd_optical_power_dbm", "Power of a channel or a whole port; absent without light.", "port", "direction", "channel")
)

// gauges turns a status into metrics, so that the two cannot disagree.
type gauges chan<- prometheus.Metric

func (g gauges) set(desc *prometheus.Desc, value float64, labels ...string) {
	m, err := prometheus.NewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	if err != nil {
		m = prometheus.NewInvalidMetric(desc, err)
	}
	g <- m
}

func (g gauges) collect(s agentapi.Status) {
	g.set(buildInfo, 1, s.Version, s.Device.Dialect)
	g.set(startTime, float64(s.Started.Unix()))
	g.set(loggedIn, oneIf(s.Device.LoggedIn))
	g.set(ready, oneIf(s.Device.Ready))
	g.controllers(s.Controllers)
	g.circuits(s.Circuits)
	g.alarms(s.Alarms)
	for _, p := range s.Ports {
		g.set(portState, 1, portLabel(p.Number), p.Name, p.State)
	}
	g.set(powerFailed, oneIf(s.Power.Problem != ""))
	for _, l := range s.Power.Levels {
		if l.DBm != nil {
			g.set(power, *l.DBm, portLabel(l.Port), l.Direction, l.Centre)
		}
	}
}

func portLabel(number uint32) string { return strconv.FormatUint(uint64(number), 10) }

func (g gauges) controllers(all []agentapi.Controller) {
	var connected float64
	for _, c := range all {
		connected += oneIf(c.Connected)
		if c.Dialled {
			g.set(controller, oneIf(c.Connected), c.Address)
		}
	}
	g.set(connections, connected)
}

func (g gauges) circuits(all []agentapi.Circuit) {
	var own float64
	for _, c := range all {
		own += oneIf(c.Own)
	}
	g.set(circuits, own, "own")
	g.set(circuits, float64(len(all))-own, "foreign")
}

func (g gauges) alarms(all []agentapi.Alarm) {
	counts := map[string]float64{"CR": 0, "MJ": 0, "MN": 0, "other": 0}
	for _, a := range all {
		if _, known := counts[a.Severity]; known {
			counts[a.Severity]++
		} else {
			counts["other"]++
		}
	}
	for severity, n := range counts {
		g.set(alarms, n, severity)
	}
}
