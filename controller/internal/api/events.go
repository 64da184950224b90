package api

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/roadmd/roadmd/controller/internal/events"
	"github.com/roadmd/roadmd/internal/httpapi"
)

const (
	// maxStreams leaves most of the server's connections to requests.
	maxStreams = 256
	// A cut is reported one channel at a time. streamPause gathers such a burst.
	streamPause = 50 * time.Millisecond
	keepAlive   = 15 * time.Second
)

type streams struct {
	feed   *events.Feed
	places chan struct{}
}

func (s streams) serve(w http.ResponseWriter, r *http.Request) {
	select {
	case s.places <- struct{}{}:
		defer func() { <-s.places }()
		httpapi.ReplyStream(w, r, s.follow)
	default:
		httpapi.Refuse(w, http.StatusServiceUnavailable, "busy", fmt.Sprintf("%d event streams are open, which is the limit", maxStreams))
	}
}

func (s streams) follow(ctx context.Context, out httpapi.Stream) {
	var seen *events.Snapshot
	idle := time.NewTicker(keepAlive)
	defer idle.Stop()
	for {
		now := s.feed.Snapshot()
		for _, e := range now.Since(seen) {
			if out.Send(e.Name, e.Data) != nil {
				return
			}
		}
		seen = now
		if out.Flush() != nil {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-now.Stale:
			time.Sleep(streamPause)
		case <-idle.C:
			if out.KeepAlive() != nil {
				return
			}
		}
	}
}
