package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadmd/roadmd/internal/cli"
	"github.com/roadmd/roadmd/optical"
	"github.com/roadmd/roadmd/tl1/dialect"
)

func dialectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dialect",
		Short: "Inspect and test dialects",
		Long:  "Inspect and test dialects. DIALECT is a built-in name or the path of a file. No device is contacted.",
	}
	format := cli.FormatFlag(cmd)
	cmd.AddCommand(dialectListCommand(format), dialectShowCommand(format), dialectRenderCommand(format), dialectReplayCommand(format))
	return cmd
}

type dialectJSON struct {
	Name        string                   `json:"name"`
	Description string                   `json:"description"`
	Extends     string                   `json:"extends,omitempty"`
	Evidence    map[dialect.Evidence]int `json:"evidence"`
	Entries     []dialect.Entry          `json:"entries,omitempty"`
}

func summarize(d *dialect.Dialect) dialectJSON {
	counts := map[dialect.Evidence]int{dialect.Captured: 0, dialect.Manual: 0, dialect.Assumed: 0}
	for _, e := range d.Entries() {
		counts[e.Evidence]++
	}
	return dialectJSON{Name: d.String(), Description: d.Description(), Extends: d.Extends(), Evidence: counts}
}

func dialectListCommand(format *cli.Format) *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the built-in dialects, and count their entries by evidence",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			var all []dialectJSON
			for _, name := range dialect.Builtins() {
				d, err := dialect.Load(name)
				if err != nil {
					return err
				}
				all = append(all, summarize(d))
			}
			return format.Print(cmd.OutOrStdout(), all, func(w io.Writer) {
				fmt.Fprintln(w, "NAME\tCAPTURE\tMANUAL\tASSUMED\tDEVICES")
				for _, d := range all {
					n := d.Evidence
					fmt.Fprintf(w, "%s\t%d\t%d\t%d\t%s\n", d.Name, n[dialect.Captured], n[dialect.Manual], n[dialect.Assumed], d.Description)
				}
			})
		},
	}
}

func dialectShowCommand(format *cli.Format) *cobra.Command {
	return &cobra.Command{
		Use:   "show DIALECT",
		Short: "Check a dialect, and list its entries with their evidence",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			d, err := dialect.Load(args[0])
			if err != nil {
				return cli.Usage(err)
			}
			result := summarize(d)
			result.Entries = d.Entries()
			return format.Print(cmd.OutOrStdout(), result, result.print)
		},
	}
}

func (d dialectJSON) print(w io.Writer) {
	title := d.Name
	if d.Extends != "" {
		title += " (extends " + d.Extends + ")"
	}
	fmt.Fprintln(w, strings.TrimSuffix(title+": "+d.Description, ": "))
	for _, e := range d.Entries {
		fmt.Fprintf(w, "%s\t%s\t%s\n", e.Key, e.Evidence, e.Text)
		if e.Row != "" {
			fmt.Fprintf(w, "\t\trow: %s\n", e.Row)
		}
		if e.Note != "" {
			fmt.Fprintf(w, "\t\tnote: %s\n", strings.Join(strings.Fields(e.Note), " "))
		}
	}
}

func dialectRenderCommand(format *cli.Format) *cobra.Command {
	var tid, plan, wavelength string
	cmd := &cobra.Command{
		Use:   "render DIALECT OPERATION [PLACEHOLDER=VALUE]...",
		Short: "Print the TL1 for an operation",
		Long: `Print the TL1 for an operation, quoted and checked as the agent would.

With --wavelength, from and to are the AIDs of ports, as in an agent's config, and
the dialect derives the rest. Without it they are used as they stand.`,
		Example: "  roadmctl dialect render cisco-ons15454 connect --wavelength 1556.55 from=CHAN-1-14-28-RX to=LINE-1-17-2-TX label=demo",
		Args:    cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			text, err := render(args[0], args[1], tid, plan, wavelength, args[2:])
			if err != nil {
				return cli.Usage(err)
			}
			result := map[string]string{"operation": args[1], "command": text}
			return format.Print(cmd.OutOrStdout(), result, func(w io.Writer) { fmt.Fprintln(w, text) })
		},
	}
	cmd.Flags().StringVar(&tid, "tid", "", "the node's TID")
	cmd.Flags().StringVar(&wavelength, "wavelength", "", "a channel of the plan, like 1556.55 or 192.6THz")
	cmd.Flags().StringVar(&plan, "channels", "", "the plan that --wavelength is in (default: the dialect's first, or 96 channels of 50 GHz)")
	return cmd
}

func render(source, operation, tid, planName, wavelength string, pairs []string) (string, error) {
	d, err := dialect.Load(source)
	if err != nil {
		return "", err
	}
	values := map[string]string{}
	for _, pair := range pairs {
		name, value, ok := strings.Cut(pair, "=")
		if !ok {
			return "", fmt.Errorf("%q is not a placeholder and its value, like from=1", pair)
		}
		values[name] = value
	}
	plan, err := planOf(d, planName)
	if err != nil {
		return "", err
	}
	var slice optical.Slice
	if wavelength != "" {
		if d.FiberSwitch() {
			return "", fmt.Errorf("dialect %v is for a fiber switch, which has no wavelengths", d)
		}
		channel, err := plan.Parse(wavelength)
		if err != nil {
			return "", err
		}
		slice = plan.Channel(channel)
	}
	device, err := d.NewDevice(tid, plan)
	if err != nil {
		return "", err
	}
	command, err := device.Render(operation, slice, values)
	return command.String(), err
}

func planOf(d *dialect.Dialect, name string) (optical.Plan, error) {
	switch plans := d.PlanNames(); {
	case name != "":
		return d.Plan(name)
	case d.FiberSwitch():
		return optical.Plan{}, nil
	case len(plans) > 0:
		return d.Plan(plans[0])
	}
	return optical.PlanSpec{First: 191_350 * optical.GHz, Spacing: 50 * optical.GHz, Count: 96}.Resolve(d.Plan)
}
