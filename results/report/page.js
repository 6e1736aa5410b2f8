// Draws the report. What users wrote is only ever set as text, or escaped for Plotly.
const report = JSON.parse(document.getElementById("data").textContent);
const column = (name) => report.columns.indexOf(name);
const escaped = (value) => String(value).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const compare = (a, b) => (a === null) - (b === null) || (a < b ? -1 : a > b ? 1 : 0);

function draw(id, data, layout) {
  const common = { height: 400, margin: { t: 30, r: 20, b: 40 }, font: { size: 13 }, hovermode: "closest" };
  return Plotly.react(id, data, { ...common, ...layout }, { responsive: true, displaylogo: false });
}

// Gives each point the text of its stroke. A null ends a stroke.
function withTexts({ about, ...trace }) {
  if (!about) return trace;
  let stroke = 0;
  return { ...trace, text: trace.x.map((x) => about[x === null ? stroke++ : stroke]) };
}

// Of a clock's labels, the round times that have room between two hours.
function clockTicks(labels, [from, to], width) {
  const longest = Math.max(...labels.map(([, text]) => text.length));
  const room = (width - 150) / (8 * longest + 12);
  const gaps = [5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 5760, 10080];
  const step = gaps.find((gap) => (60 * (to - from)) / gap <= room) ?? gaps.at(-1);
  const shown = labels.filter(([minute]) => minute % step === 0);
  return { tickvals: shown.map(([minute]) => minute / 60), ticktext: shown.map(([, text]) => text) };
}

async function drawChart(id, data, { clock, ...layout }) {
  const width = () => document.getElementById(id).clientWidth;
  if (clock) Object.assign(layout.xaxis, clockTicks(clock.labels, clock.span, width()));
  const chart = await draw(id, data.map(withTexts), layout);
  if (!clock) return;
  const closeUp = data.findIndex((trace) => trace.meta === "close up");
  chart.on("plotly_relayout", () => {
    const [from, to] = chart.layout.xaxis.range;
    const isClose = to - from <= 30;
    if (closeUp >= 0 && chart.data[closeUp].visible !== isClose) Plotly.restyle(chart, { visible: isClose }, closeUp);
    const { tickvals, ticktext } = clockTicks(clock.labels, [from, to], width());
    if (tickvals.length === chart.layout.xaxis.tickvals.length) return;
    Plotly.relayout(chart, { "xaxis.tickvals": tickvals, "xaxis.ticktext": ticktext });
  });
}

function drawHeatMap() {
  const [across, up, metric] = ["across", "up", "metric"].map((id) => document.getElementById(id).value);
  const held = report.axes.filter((axis) => axis !== across && axis !== up);
  const rows = report.rows.filter((row) => held.every((axis) => row[column(axis)] === report.centre[axis]));
  const [xs, ys] = [across, up].map((axis) => [...new Set(rows.map((row) => row[column(axis)]))].sort(compare));
  const z = ys.map(() => xs.map(() => null));
  const marks = { x: [], y: [], text: [], mode: "text", hoverinfo: "skip", textfont: { color: [] } };
  const figures = rows.filter((row) => row[column("status")] === "optimal").map((row) => row[column(metric)]);
  const middle = (figures.reduce((a, b) => Math.min(a, b), Infinity) + figures.reduce((a, b) => Math.max(a, b), 0)) / 2;
  for (const row of rows) {
    const [x, y, status, figure] = [across, up, "status", metric].map((name) => row[column(name)]);
    if (status === "optimal") z[ys.indexOf(y)][xs.indexOf(x)] = figure;
    if (status === "optimal" && (xs.length > 30 || ys.length > 20)) continue;
    marks.x.push(escaped(x));
    marks.y.push(escaped(y));
    marks.text.push(status === "optimal" ? String(figure ?? "") : status === "infeasible" ? "✕" : "?");
    marks.textfont.color.push(status === "optimal" && figure <= middle ? "#fff" : "#000");
  }
  const axis = (name, values) => ({
    title: { text: escaped(name), standoff: 10 }, type: "category", categoryarray: values.map(escaped),
    showgrid: false, automargin: true, nticks: 26,
  });
  const heat = {
    type: "heatmap", x: xs.map(escaped), y: ys.map(escaped), z, colorscale: "Cividis", xgap: 1, ygap: 1,
    hoverongaps: false, name: "", colorbar: { title: { text: escaped(metric) } },
  };
  marks.textfont.size = 11;
  draw("heat", [heat, marks], { xaxis: axis(across, xs), yaxis: axis(up, ys), showlegend: false });
}

function fillTable() {
  const body = document.querySelector("#scenarios tbody");
  body.replaceChildren();
  for (const row of report.rows.slice(0, 100)) {
    const line = body.insertRow();
    row.forEach((value, index) => (line.insertCell().textContent = index ? (value ?? "") : value.slice(0, 10)));
  }
}

report.charts.forEach((chart, index) => drawChart(`chart-${index}`, chart.data, chart.layout));

if (document.getElementById("heat")) {
  const choices = { across: [report.axes, report.axes[0]], up: [report.axes, report.axes[1]], metric: [report.metrics, report.metric] };
  for (const [id, [names, first]] of Object.entries(choices)) {
    const select = document.getElementById(id);
    names.forEach((name) => select.add(new Option(name, name, false, name === first)));
    select.onchange = drawHeatMap;
  }
  drawHeatMap();
}

const titles = document.querySelector("#scenarios thead").insertRow();
report.columns.forEach((name, index) => {
  const title = titles.appendChild(document.createElement("th"));
  const button = title.appendChild(document.createElement("button"));
  button.textContent = name.replaceAll("_", " ");
  button.onclick = () => {
    const sign = title.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of titles.children) other.removeAttribute("aria-sort");
    title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    report.rows.sort((a, b) => (a[index] === null) - (b[index] === null) || sign * compare(a[index], b[index]));
    fillTable();
  };
});
fillTable();
