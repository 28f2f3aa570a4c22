package main

import (
	"image/color"
	"io"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/sparsencp/ncp/internal/front/atomicfile"
)

// A panel shows one value of the solved runs against their size.
type panel struct {
	title, label string
	records      []record
	value        func(record) float64
}

func secondsOf(r record) float64 { return r.Seconds }

func timeAndMemory(records []record) []panel {
	return []panel{{"", "seconds", records, secondsOf}, {"", "peak megabytes", records, func(r record) float64 { return r.Megabytes }}}
}

func byFamily(records []record) (panels []panel) {
	for _, family := range distinct(records, func(r record) string { return r.Family }) {
		panels = append(panels, panel{"lcpgen " + family, "seconds", where(records, func(r record) bool { return r.Family == family }), secondsOf})
	}
	return panels
}

// colour gives the first series black, which no other has when the palette repeats.
func colour(style int) color.Color {
	if style == 0 {
		return color.Black
	}
	return plotutil.Color(style - 1)
}

// savePlots draws the panels side by side, and then their legend. A series has one style in all of them.
func savePlots(path string, panels []panel, series []string) error {
	const legendWidth = 1.9 * vg.Inch
	plots, legend := make([]*plot.Plot, len(panels)), plot.NewLegend()
	for k, p := range panels {
		plots[k] = plot.New()
		plots[k].Title.Text, plots[k].X.Label.Text, plots[k].Y.Label.Text = p.title, "unknowns", p.label
		plots[k].Add(plotter.NewGrid())
		for style, name := range series {
			line, marks, err := plotter.NewLinePoints(p.points(name))
			if err != nil {
				return err
			}
			line.Color, line.Dashes, marks.Color, marks.Shape = colour(style), plotutil.Dashes(style), colour(style), plotutil.Shape(style)
			line.Width = vg.Points(1.5)
			plots[k].Add(line, marks)
			if k == 0 {
				legend.Add(name, line, marks)
			}
		}
	}
	setAxes(plots)
	image, pad := vgimg.New(11*vg.Inch, 4*vg.Inch), vg.Points(8)
	tiles := draw.Tiles{Rows: 1, Cols: len(plots), PadX: 3 * pad, PadTop: pad, PadRight: legendWidth, PadLeft: pad, PadBottom: pad}
	for k, canvas := range plot.Align([][]*plot.Plot{plots}, tiles, draw.New(image))[0] {
		plots[k].Draw(canvas)
	}
	legend.Top, legend.YOffs, legend.XOffs = true, -4*pad, -pad
	legend.Draw(draw.New(image))
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	})
}

func (p panel) points(series string) (points plotter.XYs) {
	for _, r := range where(p.records, func(r record) bool { return r.Series == series && r.solved() }) {
		points = append(points, plotter.XY{X: float64(r.N), Y: p.value(r)})
	}
	return points
}

// setAxes makes them logarithmic. Panels that show the same quantity get the same range.
func setAxes(plots []*plot.Plot) {
	for _, p := range plots {
		for _, other := range plots {
			if p.Y.Label.Text == other.Y.Label.Text {
				p.Y.Min, p.Y.Max = min(p.Y.Min, other.Y.Min), max(p.Y.Max, other.Y.Max)
			}
		}
	}
	for _, p := range plots {
		for _, axis := range []*plot.Axis{&p.X, &p.Y} {
			if math.IsInf(axis.Min, 0) { // Nothing was solved.
				axis.Min, axis.Max = 1, 1
			}
			axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
			axis.Min, axis.Max = axis.Min/1.3, axis.Max*1.3
		}
		if p.X.Min > float64(headlineSizes[0])/2 && p.X.Max < float64(2*headlineSizes[len(headlineSizes)-1]) { // Powers of ten would give one label.
			p.X.Tick.Marker = plot.ConstantTicks{{Value: 300, Label: "300"}, {Value: 1000, Label: "1000"}, {Value: 3000, Label: "3000"}}
		}
	}
}
