package api

import (
	"net/http"

	"github.com/roadmd/roadmd/controller/internal/interdomain"
	"github.com/roadmd/roadmd/internal/httpapi"
)

const crossingExample = `{"from": "W1", "to": "10.2.0.7", "rate_gbps": 100, "duration": "1h"}`

// crossings are the lightpaths across domains. service is nil unless one is configured.
type crossings struct{ service *interdomain.Service }

func (c crossings) get(w http.ResponseWriter, r *http.Request) {
	status, err := c.service.Get(r.PathValue("id"))
	answer(w, http.StatusOK, status, err)
}

func (c crossings) create(w http.ResponseWriter, r *http.Request) {
	var request interdomain.Request
	if !httpapi.Decode(w, r, &request, crossingExample) {
		return
	}
	status, err := c.service.Create(r.Context(), request)
	if err == nil {
		w.Header().Set("Location", "/v1/interdomain/lightpaths/"+status.ID)
	}
	answer(w, http.StatusCreated, status, err)
}

func (c crossings) delete(w http.ResponseWriter, r *http.Request) {
	answerDelete(w, c.service.Delete(r.Context(), r.PathValue("id")))
}
