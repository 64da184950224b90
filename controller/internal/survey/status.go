package survey

import "github.com/roadmd/roadmd/discovery"

// A Status is what discovery has found, as the API shows it.
type Status struct {
	Method string `json:"method"` // or off
	// Idle is set while there is nothing to probe.
	Idle bool `json:"idle"`
	// Absent names the nodes that cannot be probed, having no agent connected.
	Absent []string `json:"absent,omitempty"`
	// Seconds and Rounds are the totals of probing since the controller started.
	Seconds  float64   `json:"seconds"`
	Rounds   int       `json:"rounds"`
	Links    []Link    `json:"links"`
	Findings []Finding `json:"findings"`
}

// A Link is one fiber, and so one direction.
type Link struct {
	From     string `json:"from"`
	FromPort uint32 `json:"from_port"`
	To       string `json:"to"`
	ToPort   uint32 `json:"to_port"`
}

// A Finding is something about a port that an operator should look at.
type Finding struct {
	Kind   discovery.FindingKind `json:"kind"`
	Node   string                `json:"node"`
	Port   uint32                `json:"port"`
	Detail string                `json:"detail"`
}

// Off returns the Status of a controller that does not discover.
func Off() Status { return Status{Method: "off", Idle: true, Links: []Link{}, Findings: []Finding{}} }

// Status returns what has been found so far.
func (s *Survey) Status() Status {
	st, t := Off(), s.cfg.Topology
	// Idleness is read first, so that an idle status holds all that was found.
	s.telling.Lock()
	defer s.telling.Unlock()
	idle := s.prober.Idle()
	s.mu.Lock()
	defer s.mu.Unlock()
	st.Method, st.Idle = string(s.cfg.Method), idle && !s.busy
	st.Seconds, st.Rounds = s.spent.Seconds(), s.result.Rounds
	for _, n := range t.Nodes {
		if s.agents[uint64(n.DatapathID)] == nil {
			st.Absent = append(st.Absent, n.Name)
		}
	}
	for _, l := range s.result.Links {
		st.Links = append(st.Links, Link{nodeName(t, l.From.Node), l.From.Port, nodeName(t, l.To.Node), l.To.Port})
	}
	for _, f := range s.result.Findings {
		st.Findings = append(st.Findings, Finding{f.Kind, nodeName(t, f.Port.Node), f.Port.Port, f.Text})
	}
	return st
}
