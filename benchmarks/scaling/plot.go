package main

import (
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/sparsencp/ncp/internal/front/atomicfile"
)

// savePlots draws the time and the memory of one study's solved runs side by side.
func savePlots(path string, records []record) error {
	times, err := logLog(records, "seconds", func(r record) float64 { return r.Seconds })
	if err != nil {
		return err
	}
	memory, err := logLog(records, "peak megabytes", func(r record) float64 { return r.Megabytes })
	if err != nil {
		return err
	}
	times.Legend = plot.NewLegend() // The other half has more room for it.
	image := vgimg.New(10*vg.Inch, 4*vg.Inch)
	pad := vg.Points(8)
	tiles := draw.Tiles{Rows: 1, Cols: 2, PadX: 3 * pad, PadTop: pad, PadRight: 2 * pad, PadLeft: pad, PadBottom: pad}
	halves := plot.Align([][]*plot.Plot{{times, memory}}, tiles, draw.New(image))[0]
	times.Draw(halves[0])
	memory.Draw(halves[1])
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	})
}

func logLog(records []record, label string, value func(record) float64) (*plot.Plot, error) {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "unknowns", label
	p.Legend.Top, p.Legend.Left = true, true
	p.Add(plotter.NewGrid())
	var lines []any
	for _, series := range distinct(where(records, record.solved), seriesOf) {
		var points plotter.XYs
		for _, r := range where(records, func(r record) bool { return r.Series == series && r.solved() }) {
			points = append(points, plotter.XY{X: float64(r.N), Y: value(r)})
		}
		lines = append(lines, series, points)
	}
	err := plotutil.AddLinePoints(p, lines...)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
		axis.Min, axis.Max = axis.Min/1.3, axis.Max*1.3
	}
	return p, err
}
