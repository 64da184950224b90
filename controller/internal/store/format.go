package store

import (
	"errors"
	"fmt"
	"hash/fnv"
	"strconv"

	bolt "go.etcd.io/bbolt"

	"github.com/roadmd/roadmd/internal/boltcheck"
)

// The header is the file's own table, under a name that no Edit may use. Its
// values are decimal. Every later format must keep the page size and keyFormat.
const (
	headerTable = "/roadm-controller"
	keyFormat   = "format"
	keyTerm     = "term"
	// keyTotal is the sum of the checksums of all other records. bbolt has none, and
	// a sum also shows a record that is missing, or sound but out of date.
	keyTotal = "total"
)

func checksum(table, key string, value []byte) uint64 {
	h := fnv.New64a()
	fmt.Fprintf(h, "%q%q%s", table, key, value)
	return h.Sum64()
}

func header(tx *bolt.Tx, key string) string {
	return string(tx.Bucket([]byte(headerTable)).Get([]byte(key)))
}

func putTotal(tx *bolt.Tx, total uint64) error {
	return tx.Bucket([]byte(headerTable)).Put([]byte(keyTotal), strconv.AppendUint(nil, total, 10))
}

func writeHeader(tx *bolt.Tx) error {
	if _, err := tx.CreateBucket([]byte(headerTable)); err != nil {
		return err
	}
	if err := putTotal(tx, 0); err != nil {
		return err
	}
	return apply(tx, Edit{headerTable, keyFormat, []byte(Format)}, Edit{headerTable, keyTerm, []byte("0")})
}

// apply makes the edits, and keeps the total in step, modulo 2^64.
func apply(tx *bolt.Tx, edits ...Edit) error {
	total, err := strconv.ParseUint(header(tx, keyTotal), 10, 64)
	if err != nil {
		return err
	}
	for _, e := range edits {
		b, err := tx.CreateBucketIfNotExists([]byte(e.Table))
		if err != nil {
			return err
		}
		key := []byte(e.Key)
		if old := b.Get(key); old != nil {
			total -= checksum(e.Table, e.Key, old)
		}
		if e.Value == nil {
			err = b.Delete(key)
		} else {
			total += checksum(e.Table, e.Key, e.Value)
			err = b.Put(key, e.Value)
		}
		if err != nil {
			return fmt.Errorf("key %.64q of table %q: %w", e.Key, e.Table, err)
		}
	}
	return putTotal(tx, total)
}

// verify returns nil if data is a whole file of this format.
func verify(data []byte) error {
	records, err := boltcheck.Records(data)
	if err != nil {
		return err
	}
	own, total := map[string]string{}, uint64(0)
	for _, r := range records {
		if r.Table == headerTable {
			own[r.Key] = string(r.Value)
		}
		if r.Table != headerTable || r.Key != keyTotal {
			total += checksum(r.Table, r.Key, r.Value)
		}
	}
	if own[keyFormat] == "" {
		return errors.New("it has no controller's header; it is damaged, or another program's")
	}
	if err := CheckFormat(own[keyFormat]); err != nil {
		return err
	}
	if own[keyTotal] != strconv.FormatUint(total, 10) {
		return boltcheck.Damage("a record is changed, missing or out of date")
	}
	return nil
}
