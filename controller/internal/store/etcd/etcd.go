// Package etcd is the store that several controllers share. The leader is the one
// whose lease holds the leader key, and each of its reads and writes is a
// transaction that etcd refuses once that key has gone.
package etcd

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/roadmd/roadmd/controller/internal/store"
	"github.com/roadmd/roadmd/internal/sleep"
)

// The keys under the prefix.
const (
	keyFormat = "format"
	keyTerm   = "term"
	keyLeader = "leader"  // Holds the address of the leader's API.
	keyTables = "tables/" // Followed by TABLE/KEY.
)

const retryWait = 500 * time.Millisecond

var errUnusable = errors.New("cannot be used")

type cluster struct {
	location
	url    string
	client *clientv3.Client
	log    *zap.Logger
}

// Open returns the store at etcd://HOST:PORT[,HOST:PORT]/PREFIX[?ttl=5s], where ttl
// is how long a silent leader keeps its place. It does not wait for etcd to answer.
func Open(url string, log *zap.Logger) (store.Store, error) {
	l, err := parse(url)
	if err != nil {
		return nil, fmt.Errorf("store: %w", err)
	}
	client, err := clientv3.New(clientv3.Config{
		Endpoints: l.endpoints,
		Logger:    zap.NewNop(),
		// Leave a member that has vanished. etcd allows a ping every 5 s.
		DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: l.ttl,
	})
	if err != nil {
		return nil, fmt.Errorf("store %s: %w", url, err)
	}
	return &cluster{location: l, url: url, client: client, log: log}, nil
}

func (c *cluster) Close() error { return c.client.Close() }

// request bounds one call, which would otherwise wait for etcd for ever.
func (c *cluster) request(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, c.ttl)
}

func (c *cluster) Leader(ctx context.Context) (address string, ok bool, err error) {
	ctx, cancel := c.request(ctx)
	defer cancel()
	r, err := c.client.Get(ctx, c.prefix+keyLeader)
	if err != nil {
		return "", false, fmt.Errorf("asking %s who leads: %w", c.url, err)
	}
	if len(r.Kvs) == 0 {
		return "", false, nil
	}
	return string(r.Kvs[0].Value), true, nil
}

// Campaign outlasts any failure of etcd, but not a store that it cannot read.
func (c *cluster) Campaign(ctx context.Context, address string) (*store.Term, error) {
	for said := ""; ctx.Err() == nil; {
		term, err := c.try(ctx, address)
		switch {
		case term != nil:
			return term, nil
		case errors.Is(err, errUnusable):
			return nil, fmt.Errorf("store %s %w", c.url, err)
		case err == nil || ctx.Err() != nil:
			said = ""
			continue
		case err.Error() != said:
			said = err.Error()
			c.log.Warn("etcd is not answering; will keep trying", zap.String("store", c.url), zap.Error(err))
		}
		sleep.For(ctx, retryWait)
	}
	return nil, ctx.Err()
}

// try returns no term and no error when it is time to try again.
func (c *cluster) try(ctx context.Context, address string) (*store.Term, error) {
	h, err := c.readHeader(ctx)
	if err != nil {
		return nil, err
	}
	if h.led {
		// Looking again now and then covers a watch that has silently died.
		ctx, cancel := c.request(ctx)
		defer cancel()
		c.awaitVacancy(ctx, h.revision)
		return nil, nil
	}
	return c.claim(ctx, h, address)
}

// A header is the store's own keys at one revision.
type header struct {
	revision int64
	term     uint64
	led      bool
}

func (c *cluster) readHeader(ctx context.Context) (header, error) {
	ctx, cancel := c.request(ctx)
	defer cancel()
	get := func(key string) clientv3.Op { return clientv3.OpGet(c.prefix + key) }
	r, err := c.client.Txn(ctx).Then(get(keyFormat), get(keyTerm), get(keyLeader)).Commit()
	if err != nil {
		return header{}, err
	}
	h := header{revision: r.Header.Revision}
	for _, response := range r.Responses {
		for _, kv := range response.GetResponseRange().Kvs {
			switch value := string(kv.Value); strings.TrimPrefix(string(kv.Key), c.prefix) {
			case keyFormat:
				err = store.CheckFormat(value)
			case keyTerm:
				h.term, err = strconv.ParseUint(value, 10, 63)
			case keyLeader:
				h.led = true
			}
			if err != nil {
				return header{}, fmt.Errorf("%w: key %s: %w", errUnusable, kv.Key, err)
			}
		}
	}
	return h, nil
}

// awaitVacancy reports whether the leader key was removed after that revision.
// It returns false when ctx ends or the watch fails.
func (c *cluster) awaitVacancy(ctx context.Context, after int64) bool {
	for r := range c.client.Watch(ctx, c.prefix+keyLeader, clientv3.WithRev(after+1), clientv3.WithFilterPut()) {
		if len(r.Events) > 0 {
			return true
		}
	}
	return false
}

// claim takes the vacant place, unless another controller has since h was read.
func (c *cluster) claim(ctx context.Context, h header, address string) (*store.Term, error) {
	ctx, cancel := c.request(ctx)
	defer cancel()
	lease, err := c.client.Grant(ctx, int64(c.ttl/time.Second))
	if err != nil {
		return nil, err
	}
	number := store.NextTerm(h.term)
	r, err := c.client.Txn(ctx).If(
		clientv3.Compare(clientv3.ModRevision(c.prefix+keyTerm), "<", h.revision+1),
	).Then(
		clientv3.OpPut(c.prefix+keyFormat, store.Format),
		clientv3.OpPut(c.prefix+keyTerm, strconv.FormatUint(number, 10)),
		clientv3.OpPut(c.prefix+keyLeader, address, clientv3.WithLease(lease.ID)),
	).Commit()
	if err != nil || !r.Succeeded {
		c.revoke(lease.ID)
		return nil, err
	}
	return c.lead(number, lease.ID, r.Header.Revision), nil
}

// revoke only saves the next leader a wait: the lease runs out in any case.
func (c *cluster) revoke(lease clientv3.LeaseID) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if _, err := c.client.Revoke(ctx, lease); err != nil {
		c.log.Debug("revoking the lease", zap.Error(err))
	}
}
