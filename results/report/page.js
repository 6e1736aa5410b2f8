// Draws the report. What users wrote is only ever set as text, or escaped for Plotly.
const report = JSON.parse(document.getElementById("data").textContent);
const column = (name) => report.columns.indexOf(name);
const escaped = (value) => String(value).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const compare = (a, b) => (a === null) - (b === null) || (a < b ? -1 : a > b ? 1 : 0);
const label = (name) => report.labels[name] ?? name;
const hasPlan = (status) => status === "optimal" || status === "feasible";

// Six digits, but never fewer than the whole ones.
function rounded(value) {
  if (typeof value !== "number") return value ?? "";
  return value.toLocaleString("en", Math.abs(value) < 1e5 ? { maximumSignificantDigits: 6 } : { maximumFractionDigits: 0 });
}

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
function clockTicks([from, to], width) {
  const labels = report.clock;
  const longest = Math.max(...labels.map(([, text]) => text.length));
  const room = (width - 150) / (8 * longest + 12);
  const gaps = [5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 5760, 10080];
  const step = gaps.find((gap) => (60 * (to - from)) / gap <= room) ?? gaps.at(-1);
  const shown = labels.filter(([minute]) => minute % step === 0);
  return { tickvals: shown.map(([minute]) => minute / 60), ticktext: shown.map(([, text]) => text) };
}

async function drawChart(id, { data, layout, span }) {
  const width = () => document.getElementById(id).clientWidth;
  layout = structuredClone(layout); // Plotly writes into it, and it may be chosen again.
  if (span) Object.assign(layout.xaxis, clockTicks(span, width()));
  Plotly.purge(id);
  const chart = await draw(id, data.map(withTexts), layout);
  if (!span) return;
  const closeUp = data.findIndex((trace) => trace.meta === "close up");
  chart.on("plotly_relayout", () => {
    const [from, to] = chart.layout.xaxis.range;
    const isClose = to - from <= 30;
    if (closeUp >= 0 && chart.data[closeUp].visible !== isClose) Plotly.restyle(chart, { visible: isClose }, closeUp);
    const { tickvals, ticktext } = clockTicks([from, to], width());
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
  const figures = rows.filter((row) => hasPlan(row[column("status")])).map((row) => row[column(metric)]);
  const middle = (figures.reduce((a, b) => Math.min(a, b), Infinity) + figures.reduce((a, b) => Math.max(a, b), 0)) / 2;
  const longest = figures.reduce((most, figure) => Math.max(most, rounded(figure).length), 0);
  const hasRoom = xs.length * (longest + 2) <= 130 && ys.length <= 20;
  for (const row of rows) {
    const [x, y, status, figure] = [across, up, "status", metric].map((name) => row[column(name)]);
    if (hasPlan(status)) z[ys.indexOf(y)][xs.indexOf(x)] = figure;
    if (hasPlan(status) && !hasRoom) continue;
    marks.x.push(escaped(x));
    marks.y.push(escaped(y));
    marks.text.push(hasPlan(status) ? (status === "feasible" ? "≈" : "") + rounded(figure) : status === "infeasible" ? "✕" : "?");
    marks.textfont.color.push(hasPlan(status) && figure <= middle ? "#fff" : "#000");
  }
  const axis = (name, values) => ({
    title: { text: escaped(label(name)), standoff: 10 }, type: "category", categoryarray: values.map(escaped),
    showgrid: false, automargin: true, nticks: 26,
  });
  const heat = {
    type: "heatmap", x: xs.map(escaped), y: ys.map(escaped), z, colorscale: "Cividis", xgap: 1, ygap: 1,
    hoverongaps: false, name: "", colorbar: { title: { text: escaped(label(metric)), side: "right" }, exponentformat: "none" },
  };
  marks.textfont.size = 11;
  draw("heat", [heat, marks], { xaxis: axis(across, xs), yaxis: axis(up, ys), showlegend: false });
}

function cellText(value, name) {
  if (name === "scenario_id") return value.slice(0, 10);
  if (name === report.gap && value) return value < 1e-4 ? "<0.01%" : `${(100 * value).toFixed(2)}%`;
  return rounded(value);
}

function fillTable() {
  const body = document.querySelector("#scenarios tbody");
  body.replaceChildren();
  for (const row of report.rows.slice(0, 100)) {
    const line = body.insertRow();
    row.forEach((value, index) => (line.insertCell().textContent = cellText(value, report.columns[index])));
  }
}

report.sections.forEach((charts, number) => {
  const select = document.getElementById(`choice-${number}`);
  const drawChosen = () => drawChart(`chart-${number}`, charts[select?.selectedIndex ?? 0]);
  if (select) select.onchange = drawChosen;
  drawChosen();
});

if (document.getElementById("heat")) {
  const choices = { across: [report.axes, report.axes[0]], up: [report.axes, report.axes[1]], metric: [report.metrics, report.metric] };
  for (const [id, [names, first]] of Object.entries(choices)) {
    const select = document.getElementById(id);
    names.forEach((name) => select.add(new Option(label(name), name, false, name === first)));
    select.onchange = drawHeatMap;
  }
  drawHeatMap();
}

const titles = document.querySelector("#scenarios thead").insertRow();
report.columns.forEach((name, index) => {
  const title = titles.appendChild(document.createElement("th"));
  const button = title.appendChild(document.createElement("button"));
  button.textContent = label(name);
  button.onclick = () => {
    const sign = title.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of titles.children) other.removeAttribute("aria-sort");
    title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    report.rows.sort((a, b) => (a[index] === null) - (b[index] === null) || sign * compare(a[index], b[index]));
    fillTable();
  };
});
fillTable();
