package dialect_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

// A vendor tests a dialect file in the same way, giving Load its path.
func Example() {
	d, err := dialect.Load("cisco-ons15454")
	if err != nil {
		log.Fatal(err)
	}
	plan, err := d.Plan("cisco-32")
	if err != nil {
		log.Fatal(err)
	}
	node, err := d.NewDevice("ONS2", plan)
	if err != nil {
		log.Fatal(err)
	}
	if err := errors.Join(
		node.AddPort(dialect.Port{Number: 2, Line: true, RX: "LINE-1-17-2-RX", TX: "LINE-1-17-2-TX"}),
		node.AddPort(dialect.Port{Number: 101, RX: "CHAN-1-14-28-RX", TX: "CHAN-1-13-28-TX"}),
	); err != nil {
		log.Fatal(err)
	}

	cmd, err := node.Connect(optical.CrossConnect{In: 101, Out: 2, Slice: plan.Channel(28)}, "ours")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(cmd)
	// Output: ENT-OCHNC:ONS2:CHAN-1-14-28-RX,LINEWL-1-17-2-TX-1556.55:<ctag>::1WAY:CKTID=ours;
}
