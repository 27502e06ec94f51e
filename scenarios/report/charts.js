// The time plots. They zoom together, and show where the top view is.
const MARGIN = { l: 64, r: 12, t: 26, b: 38 };
const plots = [];
let seek = () => {};
let cursorTime = null;

function showCursor(time) {
  cursorTime = time;
  for (const { plot, cursor } of plots) {
    const [low, high] = plot.layout.xaxis.range;
    const share = (time - low) / (high - low);
    cursor.hidden = time === null || !(share >= 0 && share <= 1);
    cursor.style.left = MARGIN.l + share * (plot.clientWidth - MARGIN.l - MARGIN.r) + "px";
  }
}

let following = false;
async function zoomTogether(leader) {
  if (following) return;
  following = true;
  const range = leader.layout.xaxis.range;
  await Promise.all(plots.filter(({ plot }) => plot !== leader).map(({ plot }) => Plotly.relayout(plot, { "xaxis.range": [...range] })));
  following = false;
  showCursor(cursorTime);
}

const sections = new Map();
for (const chart of DATA.charts) {
  if (!sections.has(chart.section)) {
    sections.set(chart.section, add(document.getElementById("charts"), "section"));
    add(sections.get(chart.section), "h2", { textContent: chart.section });
  }
  const holder = add(sections.get(chart.section), "div", { className: "chart" });
  const cursor = add(holder, "div", { className: "cursor", hidden: true });
  Object.assign(cursor.style, { top: MARGIN.t + "px", bottom: MARGIN.b + "px" });
  const plot = add(holder, "div", { style: "height: 100%" });
  const traces = chart.lines.map((line) => ({
    x: unpack(line.x), y: unpack(line.y), name: asText(line.label), mode: "lines", line: { width: 1.5 },
  }));
  const axis = { gridcolor: "#e8ebf0", zerolinecolor: "#c5ccd6", hoverformat: ".5~g" };
  Plotly.newPlot(plot, traces, {
    margin: { ...MARGIN, autoexpand: false }, colorway: COLOURS, hovermode: "x unified", showlegend: true,
    font: { family: "system-ui, sans-serif", size: 12 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    xaxis: { ...axis, title: { text: "Time (s)", standoff: 4 } },
    yaxis: { ...axis, title: { text: asText(chart.title) } },
    shapes: DATA.events.map(({ time }) => ({
      type: "line", x0: time, x1: time, yref: "paper", y0: 0, y1: 1, line: { color: "#b3261e", width: 1, dash: "dot" },
    })),
  }, { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]] });
  plot.on("plotly_relayout", () => zoomTogether(plot));
  plot.on("plotly_click", (click) => seek(click.points[0].x));
  plots.push({ plot, cursor });
}
