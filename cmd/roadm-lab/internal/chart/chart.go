// Package chart draws the results of a study. It is apart from package sim so
// that models do not depend on a plotting library.
package chart

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/roadmd/roadmd/lab/sim"
)

// A Chart says what to draw: a panel for each measure, against one parameter.
// Rows that agree in all other parameters make one line.
type Chart struct {
	Title  string
	X      Axis   // a parameter whose values are numbers
	Panels []Axis // measures
}

// An Axis is a parameter or a measure.
type Axis struct {
	Name  string
	Label string // for people, with the unit
	Log   bool   // values of 0 are then left out
}

const (
	panelWidth  = 16 * vg.Centimeter
	panelHeight = 11 * vg.Centimeter
	margin      = 4 * vg.Millimeter
)

// CheckPath tells, before a long study, whether Save is bound to refuse a path.
func CheckPath(path string) error {
	if f := format(path); f != "svg" && f != "png" {
		return errors.New("the name must end in .svg or .png")
	}
	_, err := os.Stat(filepath.Dir(path))
	return err
}

func format(path string) string { return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")) }

// Save draws results in an SVG or PNG file, two panels abreast.
func (c Chart) Save(path string, results sim.Results) error {
	if len(c.Panels) == 0 {
		return errors.New("there is no measure to draw")
	}
	tiles := draw.Tiles{
		Cols: min(2, len(c.Panels)), Rows: (len(c.Panels) + 1) / 2,
		PadX: margin, PadY: margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin,
	}
	canvas, err := draw.NewFormattedCanvas(vg.Length(tiles.Cols)*panelWidth, vg.Length(tiles.Rows)*panelHeight, format(path))
	if err != nil {
		return err
	}
	for i, y := range c.Panels {
		p, err := c.panel(y, results)
		if err != nil {
			return fmt.Errorf("drawing %s: %w", y.Name, err)
		}
		p.Draw(tiles.At(draw.New(canvas), i%2, i/2))
	}
	var image bytes.Buffer
	if _, err := canvas.WriteTo(&image); err != nil {
		return err
	}
	return os.WriteFile(path, image.Bytes(), 0o666)
}

func (c Chart) panel(y Axis, results sim.Results) (*plot.Plot, error) {
	all, err := lines(results, c.X, y)
	if err != nil {
		return nil, err
	}
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = c.Title, c.X.Label, y.Label
	p.Legend.Top, p.Legend.Left, p.Legend.Padding = true, true, vg.Millimeter
	p.Add(plotter.NewGrid())
	for i, l := range all {
		if err := addLine(p, l, i); err != nil {
			return nil, err
		}
	}
	scale(&p.X, c.X.Log, 0)
	scale(&p.Y, y.Log, min(0.08*float64(len(all)), 0.8))
	return p, nil
}

// addLine draws l, with its error bars, in the nth style.
func addLine(p *plot.Plot, l *line, n int) error {
	if l.Len() == 0 {
		return nil
	}
	stroke, marks, err := plotter.NewLinePoints(l)
	if err != nil {
		return err
	}
	bars, err := plotter.NewYErrorBars(l)
	if err != nil {
		return err
	}
	color := plotutil.DarkColors[n%len(plotutil.DarkColors)]
	stroke.Color, marks.Color, bars.Color, marks.Shape = color, color, color, plotutil.Shape(n)
	p.Add(stroke, marks, bars)
	if l.name != "" {
		p.Legend.Add(l.name, stroke, marks)
	}
	return nil
}
