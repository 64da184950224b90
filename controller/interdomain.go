package controller

import "github.com/roadmd/roadmd/controller/internal/interdomain"

// The parts of the interdomain section of a Config.
type (
	// InterdomainConfig names our domain, the others, and our peers.
	InterdomainConfig = interdomain.Config
	// Domain is a vertex of the domain graph.
	Domain = interdomain.Domain
	// DomainNode gives one of our nodes an address.
	DomainNode = interdomain.Node
	// Peer is the controller of a neighbour.
	Peer = interdomain.Peer
)
