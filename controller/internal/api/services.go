package api

import (
	"net/http"
	"net/url"

	"github.com/roadmd/roadmd/controller/internal/grooming"
	"github.com/roadmd/roadmd/controller/internal/lightpath"
	"github.com/roadmd/roadmd/internal/httpapi"
)

const serviceExample = `{"name": "video", "from": "ROADM2", "to": "ROADM3", "gbps": 10}`

// services has no groomer unless the topology has packet nodes.
type services struct{ groomer *grooming.Groomer }

func (s services) list() []grooming.Service {
	if s.groomer == nil {
		return []grooming.Service{}
	}
	return s.groomer.List()
}

func (s services) links() []grooming.VirtualLink {
	if s.groomer == nil {
		return []grooming.VirtualLink{}
	}
	return s.groomer.VirtualLinks()
}

func (s services) ifGrooming(serve http.HandlerFunc) http.HandlerFunc {
	if s.groomer != nil {
		return serve
	}
	return func(w http.ResponseWriter, _ *http.Request) {
		httpapi.Refuse(w, http.StatusNotFound, string(lightpath.NotFound), "there are no services, because the topology has no packet_nodes")
	}
}

func (s services) get(w http.ResponseWriter, r *http.Request) {
	service, err := s.groomer.Get(r.PathValue("name"))
	answer(w, http.StatusOK, service, err)
}

func (s services) create(w http.ResponseWriter, r *http.Request) {
	var request struct {
		grooming.Request
		DryRun bool `json:"dry_run"`
	}
	if !httpapi.Decode(w, r, &request, serviceExample) {
		return
	}
	if request.DryRun {
		service, err := s.groomer.Compute(request.Request)
		answer(w, http.StatusOK, service, err)
		return
	}
	service, err := s.groomer.Create(r.Context(), request.Request)
	if err == nil {
		w.Header().Set("Location", "/v1/services/"+url.PathEscape(service.Name))
	}
	answer(w, http.StatusCreated, service, err)
}

func (s services) delete(w http.ResponseWriter, r *http.Request) {
	if err := s.groomer.Delete(r.Context(), r.PathValue("name")); err != nil {
		fail(w, err)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func answer(w http.ResponseWriter, status int, service grooming.Service, err error) {
	if err != nil {
		fail(w, err)
		return
	}
	httpapi.Reply(w, status, service)
}
