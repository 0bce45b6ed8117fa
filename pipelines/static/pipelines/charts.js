// Draws a figure from the data that pipelines/web/charts.py put in it. All text goes in as text.

import { day, daySplits, dayTicks, number, numberTicks } from "./chart-formats.js";
import { colour, extent, paint } from "./chart-layers.js";

const PLACES_PADDING = 44; // pixels, for half of the last place's name

let charts = [];

export function drawCharts(figures) {
  charts = [...figures].map((figure) => new Chart(figure));
  charts.forEach((chart) => chart.draw());
}

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function sortByX(layer, sharedX) {
  const x = layer.x ?? sharedX;
  const order = [...x.keys()].sort((a, b) => x[a] - x[b]);
  layer.x = order.map((i) => x[i]);
  layer.y = order.map((i) => layer.y[i] ?? null);
  layer.high &&= order.map((i) => layer.high[i] ?? null);
  layer.indexAt = new Map(layer.x.map((value, i) => [value, i]));
}

class Chart {
  constructor(figure) {
    this.figure = figure;
    this.spec = JSON.parse(figure.querySelector("script").textContent);
    this.host = figure.querySelector(".chart-plot");
    this.tip = figure.querySelector(".chart-tip");
    this.table = figure.querySelector(".chart-table");
    this.notes = new Map(this.spec.notes);
    this.places = new Map(this.spec.places);

    const series = this.spec.layers.filter((layer) => layer.y);
    series.forEach((layer) => sortByX(layer, this.spec.x));
    this.x = [...new Set(series.flatMap((layer) => layer.x))].sort((a, b) => a - b);
    const gaps = (series.find((layer) => layer.kind === "bars") ?? this).x.map((x, i, all) => x - all[i - 1]);
    this.step = gaps.reduce((least, gap) => (gap > 0 && gap < least ? gap : least), Infinity);
    if (this.step === Infinity) this.step = 1;
    const hasBars = series.some((layer) => layer.kind === "bars");
    const margin = hasBars || this.spec.axis !== "numbers" ? 0.6 * this.step : 0;
    const pad = margin || 0.01 * (this.x.at(-1) - this.x[0]) || 1;
    this.whole = [this.x[0] - pad, this.x.at(-1) + pad];
    this.present = Math.min(this.spec.x.at(-1) ?? Infinity, this.x.at(-1)) + pad;
  }

  draw() {
    const ends = this.group.flatMap((chart) => chart.whole);
    this.whole = [Math.min(...ends), Math.max(...ends)];
    this.view = this.fit(...this.lastDays(this.spec.recentDays ?? Infinity));

    this.plot = new uPlot(this.options(), [this.x, this.x.map(() => 0)], this.host);
    this.listen();
    this.showRange();
    this.figure.dataset.chart = "drawn";
  }

  get group() {
    return charts.filter((chart) => chart === this || (this.spec.group && chart.spec.group === this.spec.group));
  }

  get layers() {
    return this.spec.layers.filter((layer) => !layer.hidden);
  }

  get size() {
    return { width: this.host.clientWidth, height: this.host.clientHeight };
  }

  options() {
    const font = `12px ${getComputedStyle(this.host).fontFamily}`;
    const line = { stroke: colour("grid"), width: 1 };
    const axis = { font, labelFont: font, stroke: colour("muted"), grid: line, ticks: { ...line, size: 4 } };
    const halfDay = this.spec.axis === "days" ? 0.5 : 0;
    const widest = (labels) => Math.max(0, ...(labels ?? []).map((label) => label.length));
    return {
      ...this.size,
      padding: [8, this.places.size ? PLACES_PADDING : 16, 0, 0],
      legend: { show: false },
      series: [{}, { paths: () => null, points: { show: false } }],
      scales: { x: { time: false, range: () => this.view }, y: { range: () => this.yRange() } },
      axes: [
        { ...axis, ...this.xAxis() },
        {
          ...axis,
          size: (plot, labels) => Math.max(50, 14 + 7 * widest(labels)),
          values: (plot, ticks, index, space, step) => numberTicks(ticks, step),
        },
      ],
      cursor: {
        y: false,
        points: { show: false },
        drag: { x: this.spec.axis !== "names", setScale: false, dist: 6 },
        bind: { dblclick: () => () => this.zoom(...this.whole) },
      },
      hooks: {
        draw: [(plot) => paint(plot, this.layers, { step: this.step, halfDay })],
        setCursor: [(plot) => this.showTip(plot.cursor)],
        setSelect: [(plot) => this.zoomToSelection(plot.select)],
      },
    };
  }

  xAxis() {
    const { axis, names, xLabel } = this.spec;
    const room = (pixels) => Math.max(2, (this.size.width - 60) / pixels);
    if (axis === "days") {
      return {
        size: 42,
        splits: (plot, index, low, high) => daySplits(low, high, room(58)),
        values: (plot, ticks) => dayTicks(ticks),
      };
    }
    const titled = { size: 28, label: xLabel || undefined, labelSize: 20 };
    if (this.places.size) {
      return { ...titled, size: 42, splits: () => this.shownX(), values: (plot, ticks) => this.placeTicks(ticks) };
    }
    if (axis === "numbers") {
      return { ...titled, space: 70, values: (plot, ticks, index, space, step) => numberTicks(ticks, step) };
    }
    const every = () => Math.ceil(names.length / room(12 + 7 * Math.max(...names.map((name) => name.length))));
    return {
      ...titled,
      grid: { show: false },
      splits: () => this.x.filter((x) => x % every() === 0),
      values: (plot, ticks) => ticks.map((tick) => names[tick]),
    };
  }

  // Each name is cut to the room that its neighbours and the chart's edges leave it.
  placeTicks(ticks) {
    const [low, high] = this.view;
    const pixels = ticks.map((x) => 50 + ((x - low) / (high - low)) * (this.size.width - 50 - PLACES_PADDING));
    return ticks.map((x, i) => {
      const before = i ? pixels[i] - pixels[i - 1] : 2 * pixels[i];
      const after = i < ticks.length - 1 ? pixels[i + 1] - pixels[i] : 2 * (this.size.width - pixels[i]);
      const letters = Math.floor(Math.min(before, after) / 8.5);
      const name = this.places.get(x);
      if (letters < 3) return "";
      return `${name.length > letters ? `${name.slice(0, letters - 1)}…` : name}\n${number(x, 0)}`;
    });
  }

  yRange() {
    const everything = this.spec.layers.map((layer) => ({ ...layer, scaled: Boolean(layer.y) }));
    const [low, high] = extent(this.layers, ...this.view) ?? extent(everything, ...this.whole);
    const pad = 0.07 * (high - low) || 0.01 * Math.abs(high) || 1;
    return [low === 0 ? 0 : low - pad, high + pad];
  }

  listen() {
    new ResizeObserver(() => this.plot.setSize(this.size)).observe(this.host);
    this.figure.querySelector(".chart-tools")?.addEventListener("click", ({ target }) => {
      const { days, zoom, pan } = target.dataset;
      const [low, high] = this.view;
      const width = high - low;
      if (days) this.zoom(...this.lastDays(Number(days)));
      if (pan) this.zoom(low + pan * width, high + pan * width);
      // At the newest day, zooming keeps that day in view.
      const centre = this.spec.axis === "days" && high >= this.whole[1] ? high : (low + high) / 2;
      if (zoom) this.zoom(centre - (centre - low) * zoom, centre + (high - centre) * zoom);
    });
    this.figure.querySelectorAll(".chart-legend button").forEach((button, index) => {
      button.addEventListener("click", () => {
        const layer = this.spec.layers[index];
        layer.hidden = !layer.hidden;
        button.setAttribute("aria-pressed", !layer.hidden);
        this.redraw();
      });
    });
    for (const type of ["touchstart", "touchmove"]) {
      const follow = ({ touches }) => this.point(touches[0].clientX - this.plot.over.getBoundingClientRect().left);
      this.plot.over.addEventListener(type, follow, { passive: true });
    }
    this.host.addEventListener("keydown", (event) => this.readByKey(event));
    this.host.addEventListener("blur", () => this.point(-10));
    this.table.addEventListener("toggle", () => this.fillTable());
  }

  point(left) {
    this.plot.setCursor({ left, top: left < 0 ? -10 : 10 });
  }

  readByKey(event) {
    if (event.key === "Escape") this.point(-10);
    const shown = this.shownX();
    const at = shown.indexOf(this.x[this.plot.cursor.idx]);
    const last = shown.length - 1;
    const next = { ArrowLeft: at < 0 ? last : at - 1, ArrowRight: at + 1, Home: 0, End: last }[event.key];
    if (shown[next] === undefined) return;
    event.preventDefault();
    this.point(this.plot.valToPos(shown[next], "x"));
  }

  shownX() {
    return this.x.filter((x) => x >= this.view[0] && x <= this.view[1]);
  }

  lastDays(days) {
    return [Math.max(this.whole[0], this.present - days), this.whole[1]];
  }

  // The nearest range that lies within the data and still holds a few points.
  fit(low, high) {
    const [first, last] = this.whole;
    const width = Math.min(Math.max(high - low, 4 * this.step), last - first);
    const start = Math.max(first, Math.min(low, last - width));
    return [start, start + width];
  }

  zoom(low, high) {
    for (const chart of this.group) {
      chart.view = chart.fit(low, high);
      chart.redraw();
    }
  }

  zoomToSelection({ left, width }) {
    if (!width) return;
    this.zoom(this.plot.posToVal(left, "x"), this.plot.posToVal(left + width, "x"));
    this.plot.setSelect({ width: 0, height: 0 }, false);
  }

  redraw() {
    this.plot.setData(this.plot.data);
    this.showRange();
    this.fillTable();
  }

  showRange() {
    const isShown = (range) => range.every((end, i) => Math.abs(end - this.view[i]) < this.step / 2);
    const buttons = [...this.figure.querySelectorAll("[data-days]")];
    const pressed = buttons.filter((button) => isShown(this.lastDays(Number(button.dataset.days)))).at(-1);
    buttons.forEach((button) => button.setAttribute("aria-pressed", button === pressed));
  }

  xText(x) {
    const { axis, names, xDecimals } = this.spec;
    if (this.places.has(x)) return `${number(x, xDecimals)} · ${this.places.get(x)}`;
    return axis === "days" ? day(x) : axis === "names" ? names[x] : number(x, xDecimals);
  }

  // A layer's value at x in words: empty inside a span, and null where it has none.
  valueText(layer, x) {
    const format = (value) => number(value, this.spec.decimals);
    if (layer.ranges) return layer.ranges.some(([start, end]) => x >= start && x <= end) ? "" : null;
    if (!layer.y) return format(layer.value);
    const index = layer.indexAt.get(x);
    if ((layer.y[index] ?? null) === null) return null;
    return format(layer.y[index]) + (layer.high ? ` … ${format(layer.high[index])}` : "");
  }

  showTip({ idx, left }) {
    const x = left < 0 ? undefined : this.x[idx];
    if (x === undefined) return this.tip.replaceChildren();
    const rows = this.layers.flatMap((layer) => {
      const text = this.valueText(layer, x);
      const swatch = this.figure.querySelectorAll(".chart-legend .swatch")[this.spec.layers.indexOf(layer)];
      return text === null ? [] : element("div", "", swatch.cloneNode(), layer.label, element("b", "", text));
    });
    const heading = this.spec.xLabel ? `${this.spec.xLabel}: ${this.xText(x)}` : this.xText(x);
    const note = this.notes.has(x) ? [element("p", "", this.notes.get(x))] : [];
    this.tip.replaceChildren(element("strong", "", heading), ...rows, ...note);
    const at = this.plot.over.offsetLeft + left;
    const beside = at > this.size.width / 2 ? at - this.tip.offsetWidth - 14 : at + 14;
    this.tip.style.left = `${Math.max(0, Math.min(beside, this.size.width - this.tip.offsetWidth))}px`;
  }

  fillTable() {
    if (!this.table.open) return;
    const wrap = this.table.querySelector(".table-wrap");
    const layers = this.layers.filter((layer) => layer.kind !== "threshold");
    const row = (tag, first, cells) =>
      element("tr", "", element("th", "", first), ...cells.map((text) => element(tag, "num", text)));
    const cell = (layer, x) => (this.valueText(layer, x) ?? "—") || "✓";
    const corner = this.spec.xLabel || (this.spec.axis === "days" ? wrap.dataset.dateHeading : "");
    const rows = this.shownX().map((x) => row("td", this.xText(x), layers.map((layer) => cell(layer, x))));
    const head = element("thead", "", row("th", corner, layers.map((layer) => layer.label)));
    wrap.replaceChildren(element("table", "", head, element("tbody", "", ...rows)));
  }
}
