package responder

import (
	"iter"
	"slices"
	"sort"

	"github.com/gosnmp/gosnmp"

	"github.com/roadmd/roadmd/agent/internal/snmp/mib"
)

// bulkSize is where a GETBULK response is cut: UDP over IPv6 in one Ethernet frame.
const bulkSize = 1452

// read answers GET, GETNEXT and GETBULK, each from one view of the objects.
func (r *Responder) read(req *request) {
	tree := mib.NewTree(slices.Concat(r.objects.Tree(), r.own)...)
	if req.kind == gosnmp.GetBulkRequest {
		r.respond(req, outcome{}, r.fill(req, bulk(tree, req)))
		return
	}
	find := tree.Get
	if req.kind == gosnmp.GetNextRequest {
		find = tree.Next
	}
	found := make([]mib.Binding, len(req.bindings))
	for i, b := range req.bindings {
		found[i] = find(b.OID)
	}
	r.respond(req, outcome{}, found)
}

// bulk yields the bindings of RFC 3416, 4.2.3, until every repeater has reached the end.
func bulk(tree mib.Tree, req *request) iter.Seq[mib.Binding] {
	return func(yield func(mib.Binding) bool) {
		n := min(req.nonRepeaters, len(req.bindings))
		for _, b := range req.bindings[:n] {
			if !yield(tree.Next(b.OID)) {
				return
			}
		}
		row := slices.Clone(req.bindings[n:])
		for range req.repetitions {
			more := false
			for i := range row {
				if row[i] = tree.Next(row[i].OID); !yield(row[i]) {
					return
				}
				more = more || row[i].Type != gosnmp.EndOfMibView
			}
			if !more {
				return
			}
		}
	}
}

// fill returns as many bindings as fit in a frame. It keeps the first whatever its
// size, since a walk that was given none would ask again for ever.
func (r *Responder) fill(req *request, bindings iter.Seq[mib.Binding]) []mib.Binding {
	limit := min(req.limit(), bulkSize)
	var found []mib.Binding
	atLeast := 0
	for b := range bindings {
		found = append(found, b)
		if atLeast += len(b.OID) + 5; atLeast > limit { // Three tags and lengths; two arcs share an octet.
			break
		}
	}
	return found[:sort.Search(len(found), func(i int) bool { return i > 0 && !r.fits(req, found[:i+1], limit) })]
}
