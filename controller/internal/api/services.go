package api

import (
	"net/http"
	"net/url"

	"github.com/roadmd/roadmd/controller/internal/grooming"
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
	answerDelete(w, s.groomer.Delete(r.Context(), r.PathValue("name")))
}
