package etcd

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/roadmd/roadmd/controller/internal/store"
)

var (
	errKeyGone = errors.New("its key in etcd has gone")
	errExpired = errors.New("its lease in etcd was not renewed in time")
)

// A leader is the tables as one term sees them.
type leader struct {
	*cluster
	term    *store.Term
	lease   clientv3.LeaseID
	since   int64 // The revision that made the leader key.
	stop    context.CancelFunc
	running sync.WaitGroup
}

func (c *cluster) lead(number uint64, lease clientv3.LeaseID, since int64) *store.Term {
	ctx, stop := context.WithCancel(context.Background())
	l := &leader{cluster: c, lease: lease, since: since, stop: stop}
	l.term = store.NewTerm(number, l)
	l.running.Go(func() { l.term.Depose(l.renew(ctx)) })
	l.running.Go(func() {
		if l.awaitVacancy(ctx, since) {
			l.term.Depose(errKeyGone)
		}
	})
	return l.term
}

// renew keeps the lease, and returns why it no longer can.
func (l *leader) renew(ctx context.Context) error {
	renewals, err := l.client.KeepAlive(ctx, l.lease)
	if err != nil {
		return err
	}
	for open := true; open; {
		_, open = <-renewals
	}
	return errExpired
}

func (l *leader) Release() {
	l.stop()
	l.running.Wait()
	l.revoke(l.lease)
}

// fenced runs the operations only if this term still leads. Any failure ends the
// term: a write that timed out may yet arrive, after a later one, and only the
// removal of the leader key rules that out.
func (l *leader) fenced(ctx context.Context, ops ...clientv3.Op) (*clientv3.TxnResponse, error) {
	ctx, cancel := l.request(ctx)
	defer cancel()
	leads := clientv3.Compare(clientv3.CreateRevision(l.prefix+keyLeader), "=", l.since)
	r, err := l.client.Txn(ctx).If(leads).Then(ops...).Commit()
	switch {
	case err != nil:
		l.term.Depose(fmt.Errorf("store %s: %w", l.url, err))
	case !r.Succeeded:
		l.term.Depose(errKeyGone)
	default:
		return r, nil
	}
	return nil, l.term.Err()
}

func (l *leader) key(table, key string) string { return l.prefix + keyTables + table + "/" + key }

func (l *leader) Read(ctx context.Context, table string) (map[string][]byte, error) {
	prefix := l.key(table, "")
	r, err := l.fenced(ctx, clientv3.OpGet(prefix, clientv3.WithPrefix()))
	if err != nil {
		return nil, err
	}
	values := map[string][]byte{}
	for _, kv := range r.Responses[0].GetResponseRange().Kvs {
		values[strings.TrimPrefix(string(kv.Key), prefix)] = append([]byte{}, kv.Value...)
	}
	return values, nil
}

// Commit sends only the last edit of each key, as etcd refuses a key twice.
func (l *leader) Commit(ctx context.Context, edits []store.Edit) error {
	var ops []clientv3.Op
	seen := map[string]bool{}
	for _, e := range slices.Backward(edits) {
		key := l.key(e.Table, e.Key)
		switch {
		case seen[key]:
		case e.Value == nil:
			ops = append(ops, clientv3.OpDelete(key))
		default:
			ops = append(ops, clientv3.OpPut(key, string(e.Value)))
		}
		seen[key] = true
	}
	_, err := l.fenced(ctx, ops...)
	return err
}
