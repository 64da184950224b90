package responder

import "github.com/roadmd/roadmd/agent/internal/snmp/mib"

// A counter is one of the protocol's statistics. Most are also a reason to refuse a message.
type counter int

const (
	admitted counter = iota // No reason to refuse.
	inPackets
	badVersions
	badCommunityNames
	badCommunityUses
	parseErrors
	unknownModels
	invalidMessages

	// From here on, a v3 manager is sent a report.
	unknownHandlers
	unknownContexts

	// From here on, the security model refuses.
	unsupportedLevels
	notInTimeWindows
	unknownUsers
	unknownEngines
	wrongDigests
	decryptionErrors
	numCounters
)

var (
	snmpGroup   = mib.OID{1, 3, 6, 1, 2, 1, 11}       // RFC 3418
	engineGroup = mib.OID{1, 3, 6, 1, 6, 3, 10, 2, 1} // RFC 3411
	mpdStats    = mib.OID{1, 3, 6, 1, 6, 3, 11, 2, 1} // RFC 3412
	targetGroup = mib.OID{1, 3, 6, 1, 6, 3, 12, 1}    // RFC 3413
	usmStats    = mib.OID{1, 3, 6, 1, 6, 3, 15, 1, 1} // RFC 3414
)

var counters = [numCounters]struct {
	oid     mib.OID
	meaning string
}{
	inPackets:         {oid: snmpGroup.With(1)},
	badVersions:       {snmpGroup.With(3), "neither v2c nor v3"},
	badCommunityNames: {snmpGroup.With(4), "unknown community"},
	badCommunityUses:  {oid: snmpGroup.With(5)},
	parseErrors:       {snmpGroup.With(6), "malformed or too long"},
	unknownModels:     {mpdStats.With(1), "unknown security model"},
	invalidMessages:   {mpdStats.With(2), "privacy without authentication"},
	unknownHandlers:   {mpdStats.With(3), "not a request for this engine"},
	unknownContexts:   {targetGroup.With(5), "unknown context"},
	unsupportedLevels: {usmStats.With(1), "the user has no privacy key"},
	notInTimeWindows:  {usmStats.With(2), "outside the time window"},
	unknownUsers:      {usmStats.With(3), "unknown user"},
	unknownEngines:    {usmStats.With(4), "unknown engine ID"},
	wrongDigests:      {usmStats.With(5), "wrong authentication key"},
	decryptionErrors:  {usmStats.With(6), "wrong privacy key"},
}

func (r *Responder) ownObjects() []mib.Object {
	objects := []mib.Object{
		mib.Constant(snmpGroup.With(30), mib.Integer(2)), // snmpEnableAuthenTraps: disabled.
		mib.Constant(snmpGroup.With(31), mib.Counter(0)), // snmpSilentDrops: tooBig always fits.
		mib.Constant(snmpGroup.With(32), mib.Counter(0)), // snmpProxyDrops: this is no proxy.
		mib.Constant(engineGroup.With(1), mib.Octets(r.engine.id)),
		mib.Constant(engineGroup.With(2), mib.Integer(int(r.engine.boots))),
		mib.Scalar(engineGroup.With(3), func() mib.Value { return mib.Integer(r.engine.time()) }),
		mib.Constant(engineGroup.With(4), mib.Integer(maxMessage)),
	}
	for c := inPackets; c < numCounters; c++ {
		objects = append(objects, mib.Scalar(counters[c].oid, func() mib.Value { return mib.Counter(r.counts[c].Load()) }))
	}
	return objects
}
