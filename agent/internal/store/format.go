package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/roadmd/roadmd/internal/boltcheck"
)

// format is the version that this release reads and writes. Every later one must
// keep the page size, the seal and the format key, or this release would take it
// for damage.
const format = 1

// The header is a table of the store's own. Its values are 64-bit numbers.
const (
	headerTable = "roadmd"
	keyFormat   = "format"
	keyOwner    = "datapath_id"
	// keyTotal is the sum of the other tables' checksums. It shows a record that
	// is missing, or sound but out of date.
	keyTotal = "total"
)

var errDamaged = boltcheck.ErrDamaged

// A record is a value as it is stored: sealed, by a checksum in front.
type record struct {
	table, key string
	sealed     []byte
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(table, key string, value []byte) uint32 {
	return crc32.Update(crc32.Checksum([]byte(table+"\x00"+key+"\x00"), castagnoli), castagnoli, value)
}

func seal(table, key string, value []byte) []byte {
	return append(binary.BigEndian.AppendUint32(nil, checksum(table, key, value)), value...)
}

// sumOf returns the checksum that a sealed value carries, or 0 for no value.
func sumOf(sealed []byte) uint64 {
	if len(sealed) < crc32.Size {
		return 0
	}
	return uint64(binary.BigEndian.Uint32(sealed))
}

func (r record) unseal() ([]byte, error) {
	if len(r.sealed) < crc32.Size || sumOf(r.sealed) != uint64(checksum(r.table, r.key, r.sealed[crc32.Size:])) {
		return nil, boltcheck.Damage("key %.64q of table %.64q fails its checksum", r.key, r.table)
	}
	return r.sealed[crc32.Size:], nil
}

func headerNumber(key string, sealed []byte) (uint64, error) {
	value, err := record{headerTable, key, sealed}.unseal()
	if err != nil || len(value) != 8 {
		return 0, boltcheck.Damage("the header has no sound %s", key)
	}
	return binary.BigEndian.Uint64(value), nil
}

func putHeaderNumber(header *bolt.Bucket, key string, n uint64) error {
	return header.Put([]byte(key), seal(headerTable, key, binary.BigEndian.AppendUint64(nil, n)))
}

func writeHeader(tx *bolt.Tx, owner uint64) error {
	b, err := tx.CreateBucket([]byte(headerTable))
	if err != nil {
		return err
	}
	return errors.Join(putHeaderNumber(b, keyFormat, format), putHeaderNumber(b, keyOwner, owner), putHeaderNumber(b, keyTotal, 0))
}

// apply makes the edits, and keeps the total in step.
func apply(tx *bolt.Tx, edits []Edit) error {
	header := tx.Bucket([]byte(headerTable))
	total, err := headerNumber(keyTotal, header.Get([]byte(keyTotal)))
	if err != nil {
		return err
	}
	for _, e := range edits {
		change, err := e.apply(tx)
		if err != nil {
			return fmt.Errorf("key %q of table %q: %w", e.Key, e.Table, err)
		}
		total += change
	}
	return putHeaderNumber(header, keyTotal, total)
}

// apply returns what the edit adds to the total, modulo 2^64.
func (e Edit) apply(tx *bolt.Tx) (uint64, error) {
	if e.Table == headerTable {
		return 0, errors.New("that table is reserved")
	}
	b, err := tx.CreateBucketIfNotExists([]byte(e.Table))
	if err != nil {
		return 0, err
	}
	key := []byte(e.Key)
	old := sumOf(b.Get(key))
	if e.Value == nil {
		return -old, b.Delete(key)
	}
	sealed := seal(e.Table, e.Key, e.Value)
	return sumOf(sealed) - old, b.Put(key, sealed)
}

func readRecords(data []byte) ([]record, error) {
	found, err := boltcheck.Records(data)
	records := make([]record, len(found))
	for i, r := range found {
		records[i] = record{r.Table, r.Key, r.Value}
	}
	return records, err
}

// verify returns nil if data is a whole file, of this format and that owner.
func verify(data []byte, owner uint64) error {
	records, err := readRecords(data)
	if err != nil {
		return err
	}
	number := func(key string) (uint64, error) {
		if i := slices.IndexFunc(records, func(r record) bool { return r.table == headerTable && r.key == key }); i >= 0 {
			return headerNumber(key, records[i].sealed)
		}
		return headerNumber(key, nil)
	}
	if version, err := number(keyFormat); err != nil {
		return err
	} else if version != format {
		return fmt.Errorf("it has format %d, and this release reads format %d; run the release that wrote it, or move it away to start afresh", version, format)
	}
	if id, err := number(keyOwner); err != nil {
		return err
	} else if id != owner {
		return fmt.Errorf("it belongs to datapath id %016x, not %016x; correct node.datapath_id, or give this agent its own state_dir", id, owner)
	}
	total, err := number(keyTotal)
	if err != nil {
		return err
	}
	return verifyRecords(records, total)
}

func verifyRecords(records []record, total uint64) error {
	for _, r := range records {
		if _, err := r.unseal(); err != nil {
			return err
		}
		if r.table != headerTable {
			total -= sumOf(r.sealed)
		}
	}
	if total != 0 {
		return boltcheck.Damage("a record is missing or out of date")
	}
	return nil
}
