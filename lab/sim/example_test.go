package sim_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/roadmd/roadmd/lab/sim"
	"github.com/roadmd/roadmd/lab/sim/wson"
)

func Example() {
	nsfnet, err := sim.LoadTopology("nsfnet")
	if err != nil {
		log.Fatal(err)
	}
	row, err := wson.Config{
		Topology: nsfnet, ControlPlane: wson.Extension, Channels: 32, K: 1,
		Erlang: 300, Hold: 3 * time.Minute, CommandTime: 60 * time.Millisecond,
	}.Row()
	if err != nil {
		log.Fatal(err)
	}
	results, err := sim.Study{Rows: []sim.Row{row}, Runs: 4, Requests: 20_000, Seed: 1}.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f%% of requests are blocked\n", 100*results[0].Get("blocking").Mean)
	// Output: 30% of requests are blocked
}
