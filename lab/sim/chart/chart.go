// Package chart draws the results of a study. It is apart from package sim so
// that models do not depend on a plotting library.
package chart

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
