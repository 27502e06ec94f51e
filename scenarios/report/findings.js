// The plots of a study or a comparison.
const STYLES = {
  line: { mode: "lines", line: { width: 1.5 } },
  dashed: { mode: "lines", line: { width: 1.5, dash: "dash" } },
  points: { mode: "markers", marker: { size: 7 } },
  bars: { type: "bar" },
  area: { mode: "lines", fill: "toself", line: { width: 1 } },
};

document.querySelectorAll(".plots").forEach((holder, section) => {
  // All boxes are laid out before any is drawn, so that each plot knows its width.
  const boxes = PLOTS[section].map(({ to_scale }) => add(holder, "div", { style: `height: ${to_scale ? 480 : 330}px` }));
  PLOTS[section].forEach((plot, i) => {
    const traces = plot.lines.map(({ label, x, y, style }) => ({
      name: asText(label), x: Array.isArray(x) ? x.map(asText) : unpack(x), y: unpack(y), ...structuredClone(STYLES[style]),
    }));
    const axis = (name, label) => ({
      title: { text: asText(label), standoff: 6 }, gridcolor: "#e8ebf0", zerolinecolor: "#c5ccd6", automargin: true,
      ...(plot.log.includes(name) ? { type: "log" } : {}),
    });
    Plotly.newPlot(boxes[i], traces, {
      title: { text: asText(plot.title), x: 0, xref: "paper", font: { size: 14 } },
      margin: { l: 56, r: 12, t: 40, b: 40 }, showlegend: traces.length > 1,
      colorway: plot.paired ? COLOURS.flatMap((colour) => [colour, colour]) : COLOURS,
      font: { family: "system-ui, sans-serif", size: 12 },
      legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom" },
      xaxis: axis("x", plot.x_label),
      yaxis: { ...axis("y", plot.y_label), ...(plot.to_scale ? { scaleanchor: "x" } : {}) },
    }, { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]] });
  });
});
