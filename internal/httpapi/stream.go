package httpapi

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
)

const eventStream = "text/event-stream"

// A line is what a stream needs to end itself when its server stops.
type line struct {
	serving context.Context
	conn    net.Conn
}

type lineKey struct{}

// withLine is the ConnContext of a server that runs until serving ends.
func withLine(serving context.Context) func(context.Context, net.Conn) context.Context {
	return func(ctx context.Context, conn net.Conn) context.Context {
		if secure, ok := conn.(*tls.Conn); ok {
			conn = secure.NetConn() // Closing TLS writes, and so may wait for the reader.
		}
		return context.WithValue(ctx, lineKey{}, line{serving, conn})
	}
}

// A Stream is an answer made of server-sent events (HTML standard, 9.2).
type Stream struct{ w http.ResponseWriter }

// ReplyStream answers with the events that send writes. Its context ends when the
// client leaves or Serve stops, which hangs up and does not wait for the reader.
func ReplyStream(w http.ResponseWriter, r *http.Request, send func(context.Context, Stream)) {
	w.Header().Set("Content-Type", eventStream)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	if r.Method == http.MethodHead {
		return
	}
	if l, ok := r.Context().Value(lineKey{}).(line); ok {
		defer context.AfterFunc(l.serving, func() { l.conn.Close() })()
	}
	send(r.Context(), Stream{w})
}

// Send writes an event with data as JSON, which has no line break to end it early.
func (s Stream) Send(name string, data any) error {
	text, err := json.Marshal(data)
	if err == nil {
		_, err = fmt.Fprintf(s.w, "event: %s\ndata: %s\n\n", name, text)
	}
	return err
}

// KeepAlive writes a comment, by which each end can tell that the other is there.
func (s Stream) KeepAlive() error {
	_, err := fmt.Fprint(s.w, ":\n\n")
	return err
}

// Flush delivers what has been written.
func (s Stream) Flush() error { return http.NewResponseController(s.w).Flush() }

// readEvents reads what a Stream wrote, in lines of up to maxAnswer bytes. No
// stream is meant to end, so it always returns an error.
func readEvents(r io.Reader, take func(name string, data json.RawMessage) error) error {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, maxAnswer)
	var name, data string
	for lines.Scan() {
		switch field, value, _ := strings.Cut(lines.Text(), ": "); {
		case field == "event":
			name = value
		case field == "data":
			data = value
		case lines.Text() == "" && data != "":
			if !json.Valid([]byte(data)) {
				return fmt.Errorf("the data of event %.40q is not JSON", name)
			}
			if err := take(name, json.RawMessage(data)); err != nil {
				return err
			}
			name, data = "", ""
		}
	}
	return fmt.Errorf("the stream of events ended: %w", cmp.Or(lines.Err(), io.EOF))
}
