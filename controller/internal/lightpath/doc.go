// Package lightpath owns the life of each lightpath: lighting it, restoring it
// and releasing it. It knows no OpenFlow message and no HTTP.
//
// A lightpath has the path that it wants and the cross-connects that it may
// have. Every event changes one of the two and calls advance, which starts
// whatever brings them closer. One mutex guards all state, and nobody holds it
// while waiting for a node or the store.
//
// Read the core in this order:
//
//	lightpath.go  a lightpath and its cross-connects
//	service.go    Create and Delete; request.go checks what is asked
//	agenda.go     how an event leads to advance, and who waits for that
//	advance.go    what is wrong with a path, and which path comes next
//	change.go     making and removing cross-connects
//	node.go       what agents report; stray.go removes what they make too late
//
// The rest adds to the core, and each line can be read alone:
//
//	save.go, record.go, recover.go, misfit.go  the store, and starting from it
//	key.go                                     requests that are safe to repeat
//	revert.go                                  going back to the first route
//	owner.go, segment.go, hold.go              light for grooming and for other domains
//	status.go, network.go, trace.go, error.go  what callers are told
package lightpath
