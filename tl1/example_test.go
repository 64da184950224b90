package tl1_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/roadmd/roadmd/tl1"
)

func ExampleReader() {
	const output = `
   ONS2 2026-01-05 09:30:00
M  7 COMPLD
   "LINE-1-17-2-RX,OTS:CR,LOS,SA"
;`
	m, err := tl1.NewReader(strings.NewReader(output)).Read()
	if err != nil {
		log.Fatal(err)
	}
	blocks := tl1.SplitRow(m.Rows[0])
	fmt.Println(m.SID, m.Code, blocks[0][0].Value, blocks[1][1].Value)
	// Output: ONS2 COMPLD LINE-1-17-2-RX LOS
}

func ExampleTemplate_Fill() {
	label, err := tl1.ParseTemplate("ED-X::{aid}:{ctag}:::NAME={name};")
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range []string{"west, upper", "west;DLT-X"} {
		cmd, err := label.Fill(map[string]tl1.Value{"aid": {Items: []string{"LINE-1"}}, "name": {Items: []string{name}}})
		if err != nil {
			fmt.Println("refused")
			continue
		}
		fmt.Println(cmd)
	}
	// Output:
	// ED-X::LINE-1:<ctag>:::NAME="west, upper";
	// refused
}
