package lab

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/roadmd/roadmd/internal/httpapi"
	"github.com/roadmd/roadmd/lab/emulator"
	"github.com/roadmd/roadmd/optical"
)

func (l *Lab) listenHTTP() (err error) {
	cfg := httpapi.Config{Listen: cmp.Or(l.cfg.HTTP, anyPort), TokenFile: l.cfg.TokenFile}
	if l.endpoint, err = httpapi.Check(cfg); err == nil {
		l.http, err = l.endpoint.Listen(l.cfg.Log)
	}
	return err
}

// handler lays the lab's routes over the controller's.
func (l *Lab) handler() http.Handler {
	mux := http.NewServeMux()
	if l.controller != nil {
		mux.Handle("/", l.controller.Handler())
	} else {
		mux.HandleFunc("/", noController)
	}
	mux.Handle("/readyz", httpapi.Readiness(l.Ready))
	mux.Handle("/lab/v1/cut", fiberRoute(l.Cut, "cut"))
	mux.Handle("/lab/v1/repair", fiberRoute(l.Repair, "repaired"))
	mux.Handle("/lab/v1/nodes", httpapi.Methods{http.MethodGet: l.serveNodes})
	mux.Handle("/lab/v1/light", httpapi.Methods{http.MethodGet: l.serveLight})
	return mux
}

func noController(w http.ResponseWriter, _ *http.Request) {
	httpapi.Refuse(w, http.StatusNotFound, "no_controller",
		"this lab's agents dial your own controller, or that of their domain, so the reference controller and its lightpath routes are absent; "+
			"there are only /readyz and /lab/v1/nodes, light, cut and repair")
}

func fiberRoute(do func(a, b string) error, state string) http.Handler {
	return httpapi.Methods{http.MethodPost: func(w http.ResponseWriter, r *http.Request) {
		var ends struct{ A, B string }
		if !httpapi.Decode(w, r, &ends, `{"a": "ROADM2", "b": "ROADM3"}`) {
			return
		}
		if err := do(ends.A, ends.B); err != nil {
			httpapi.Refuse(w, http.StatusBadRequest, httpapi.Invalid, err.Error())
			return
		}
		httpapi.Reply(w, http.StatusOK, map[string]string{"a": ends.A, "b": ends.B, "state": state})
	}}
}

// serveNodes reads the cross-connects from the devices, not from the agents.
func (l *Lab) serveNodes(w http.ResponseWriter, _ *http.Request) {
	type endpoint struct {
		Address string `json:"address"`
		Profile string `json:"profile"`
	}
	type node struct {
		Name          string             `json:"name"`
		DatapathID    string             `json:"datapath_id"`
		OpenFlow      string             `json:"openflow"`
		TL1           string             `json:"tl1"`
		HTTP          string             `json:"http"`
		Controllers   []endpoint         `json:"controllers"`
		CrossConnects []emulator.Circuit `json:"cross_connects"`
	}
	nodes := make([]node, len(l.nodes))
	for i, n := range l.nodes {
		nodes[i] = node{
			Name: n.Name, DatapathID: n.DatapathID.String(),
			OpenFlow: "tcp:" + n.OpenFlowAddr().String(), TL1: n.TL1Addr().String(), HTTP: n.HTTPAddr().String(),
			CrossConnects: append([]emulator.Circuit{}, n.Device.Circuits()...),
		}
		for _, e := range n.controllers {
			nodes[i].Controllers = append(nodes[i].Controllers, endpoint{e.Address, e.Profile})
		}
	}
	httpapi.Reply(w, http.StatusOK, nodes)
}

func (l *Lab) serveLight(w http.ResponseWriter, r *http.Request) {
	from, add, err := l.addPort(r.FormValue("node"), r.FormValue("port"))
	if err != nil {
		httpapi.Refuse(w, http.StatusBadRequest, httpapi.Invalid, err.Error()+"; ask like ?node=ROADM2&port=101")
		return
	}
	var answer struct {
		Lit       bool              `json:"lit"`
		Node      string            `json:"node,omitempty"`
		Port      uint32            `json:"port,omitempty"`
		Frequency optical.Frequency `json:"frequency,omitempty"`
	}
	if drop, ok := from.Device.Light(add); ok {
		to := slices.IndexFunc(l.nodes, func(n *Node) bool { return n.Device == drop.ROADM })
		answer.Lit, answer.Node, answer.Port, answer.Frequency = true, l.nodes[to].Name, drop.Port, drop.Wavelength
	}
	httpapi.Reply(w, http.StatusOK, answer)
}

// addPort finds an add/drop port, so that a mistyped one does not pass for dark.
func (l *Lab) addPort(name, port string) (*Node, uint32, error) {
	n, err := l.Node(name)
	if err != nil {
		return nil, 0, err
	}
	for _, p := range l.topo.Nodes[slices.Index(l.nodes, n)].AddDrop {
		if strconv.FormatUint(uint64(p.Number), 10) == port {
			return n, p.Number, nil
		}
	}
	return nil, 0, fmt.Errorf("%s has no add/drop port %q", n.Name, port)
}
