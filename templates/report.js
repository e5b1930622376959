// Draws the pictures of a report. All text reaches the page through textContent or the canvas.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const RAMP = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];
const MOST_PANELS = 6;

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function ramp(fraction) {
  const position = fraction * (RAMP.length - 1);
  const stop = Math.min(Math.floor(position), RAMP.length - 2);
  return `rgb(${RAMP[stop].map((low, at) => Math.round(low + (RAMP[stop + 1][at] - low) * (position - stop)))})`;
}

function span(points, dimension) {
  let [low, high] = [Infinity, -Infinity];
  for (const { at } of points) {
    if (dimension < at.length) [low, high] = [Math.min(low, at[dimension]), Math.max(high, at[dimension])];
  }
  return low <= high ? [low, high] : [0, 0];
}

function slider(parent, name, [min, max], value, change) {
  const label = add(parent, "label", { textContent: name });
  const input = add(label, "input", { type: "range", min, max, value });
  const output = add(label, "output", { textContent: value });
  input.oninput = () => change(Number((output.textContent = input.value)));
}

// Grids of points, side by side. A panel has a `title`, the `names` of its dimensions, and `points`, each `at`
// some coordinates. Two dimensions are the axes, and sliders choose a slice of the others.
class Plot {
  constructor(section, panels, look) {
    Object.assign(this, { panels, look });
    this.depth = Math.max(...panels.map((panel) => panel.names.length));
    this.names = look.names ?? panels.find((panel) => panel.names.length === this.depth).names;
    const points = panels.flatMap((panel) => panel.corners ?? panel.points);
    this.spans = Array.from({ length: this.depth }, (_, dimension) => span(points, dimension));
    this.slice = this.spans.map(([low], dimension) => look.focus?.[dimension] ?? low);
    this.axes = look.axes ?? [this.depth - 2, this.depth - 1];
    this.controls = add(section, "div", { className: "controls" });
    this.canvas = add(section, "canvas", { role: "img", ariaLabel: section.firstElementChild.textContent });
    this.legend = add(section, "div", { className: "legend" });
    this.readout = add(section, "p", { className: "readout", textContent: look.hint });
    this.canvas.onpointermove = (event) => this.point(event);
    this.makeControls();
    this.draw();
    addEventListener("resize", () => this.draw());
  }

  makeControls() {
    this.controls.replaceChildren();
    ["down", "across"].forEach((direction, axis) => {
      if (this.depth < 3) return;
      const select = add(add(this.controls, "label", { textContent: direction }), "select");
      this.spans.forEach((_, value) => add(select, "option", { value, textContent: this.name(value) }));
      select.value = this.axes[axis];
      select.onchange = () => {
        if (this.axes[1 - axis] === Number(select.value)) this.axes[1 - axis] = this.axes[axis];
        this.axes[axis] = Number(select.value);
        this.makeControls();
        this.draw();
      };
    });
    this.spans.forEach((range, dimension) => {
      if (this.axes.includes(dimension)) return;
      slider(this.controls, this.name(dimension), range, this.slice[dimension], (value) => {
        this.slice[dimension] = value;
        this.draw();
      });
    });
    this.look.controls?.(this);
  }

  name(dimension) {
    return this.names[dimension] ?? this.panels.find((panel) => panel.names[dimension]).names[dimension];
  }

  inSlice(at) {
    return at.every((value, dimension) => this.axes.includes(dimension) || value === this.slice[dimension]);
  }

  // Gives each panel its place, and the size of its cells.
  layOut(width) {
    const columns = this.panels.length === 4 ? 2 : Math.min(this.panels.length, 3);
    const room = [this.panels.length > columns ? 190 : 330, width / columns - 64];
    let [top, bottom] = [0, 0];
    this.panels.forEach((panel, number) => {
      const spans = this.axes.map((axis) => (axis < 0 ? [0, 0] : span(panel.corners ?? panel.points, axis)));
      const counts = spans.map(([low, high]) => high - low + 1);
      const square = Math.min(64, ...counts.map((count, axis) => room[axis] / count));
      const steps = counts.map((count, axis) => Math.max(square, Math.min(12, room[axis] / count)));
      const cell = steps.map((step) => (step > 2 ? Math.floor(step) : step));
      if (number % columns === 0) top = bottom;
      const left = ((number % columns) * width) / columns + 48 + (room[1] - counts[1] * cell[1]) / 2;
      Object.assign(panel, { spans, cell, size: counts.map((count, axis) => count * cell[axis]), origin: [top + 44, left] });
      bottom = Math.max(bottom, top + 44 + panel.size[0] + 14);
    });
    return bottom;
  }

  // The x and y of the middle of a point's cell.
  centre(panel, at) {
    const along = (axis) => panel.origin[axis] + ((at[this.axes[axis]] ?? 0) - panel.spans[axis][0] + 0.5) * panel.cell[axis];
    return [along(1), along(0)];
  }

  draw() {
    const width = this.canvas.clientWidth;
    const height = this.layOut(width);
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = this.canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${colour("mono")}`;
    pen.textBaseline = "middle";
    for (const panel of this.panels) panel.shown = panel.points.filter((point) => this.inSlice(point.at));
    const paint = this.look.painter(this.panels.flatMap((panel) => panel.shown));
    for (const panel of this.panels) {
      this.drawFrame(pen, panel);
      const [tall, wide] = panel.cell.map((step) => Math.max(1, step - (step >= 16 ? 2 : step >= 6 ? 1 : 0)));
      for (const point of panel.shown) {
        const [x, y] = this.centre(panel, point.at);
        paint(pen, point, Math.floor(x - wide / 2), Math.floor(y - tall / 2), wide, tall);
      }
    }
    this.look.overlay?.(pen, this);
    this.canvas.dataset.drawn = this.panels.reduce((sum, panel) => sum + panel.shown.length, 0);
  }

  drawFrame(pen, { origin: [top, left], size: [tall, wide], spans, cell, names, title, corners }) {
    pen.fillStyle = colour("blank");
    if (corners) pen.fillRect(left, top, wide, tall);
    pen.fillStyle = colour("ink");
    pen.textAlign = "center";
    pen.fillText(title, left + wide / 2, top - 34, Math.max(wide + 60, 160));
    pen.fillStyle = colour("faint");
    const ticks = (axis, gap) => {
      const stride = 2 ** Math.max(0, Math.ceil(Math.log2(gap / cell[axis])));
      const [low, high] = spans[axis];
      const values = [];
      for (let value = Math.ceil(low / stride) * stride; value <= high; value += stride) values.push(value);
      return values.map((value) => [value, (value - low + 0.5) * cell[axis]]);
    };
    const [down, across] = this.axes.map((axis) => names[axis]);
    if (across) ticks(1, 34).forEach(([value, offset]) => pen.fillText(value, left + offset, top - 10));
    pen.textAlign = "right";
    if (down) ticks(0, 24).forEach(([value, offset]) => pen.fillText(value, left - 6, top + offset));
    pen.fillStyle = colour("ink");
    pen.fillText([down, across].filter(Boolean).join("\\"), left - 8, top - 10, 44);
  }

  point({ offsetX, offsetY }) {
    for (const panel of this.panels) {
      const point = panel.shown.find(({ at }) => {
        const [x, y] = this.centre(panel, at);
        return Math.abs(x - offsetX) <= panel.cell[1] / 2 && Math.abs(y - offsetY) <= panel.cell[0] / 2;
      });
      if (point) return void (this.readout.textContent = this.look.describe(panel, point));
    }
    this.readout.textContent = this.look.hint;
  }

  key(background, text, className = "") {
    const entry = add(this.legend, "span");
    add(entry, "i", { className }).style.background = background;
    entry.append(text);
  }
}

// Strokes the current path in red, on a halo that shows against any colour.
function strike(pen) {
  for (const [style, width] of [["#fff", 6], ["#e11d2e", 3]]) {
    Object.assign(pen, { strokeStyle: style, lineWidth: width, lineCap: "round", lineJoin: "round" }).stroke();
  }
}

// Rings the ends of the broken dependence, and joins them. An end in another slice has a dashed ring.
function drawDependence(pen, plot, ends) {
  const radius = Math.max(7, Math.min(...plot.panels[0].cell) * 0.36);
  const centres = ends.map(({ panel, at }) => {
    const centre = plot.centre(panel, at);
    pen.setLineDash(plot.inSlice(at) ? [] : [2, 8]);
    pen.beginPath();
    pen.arc(...centre, radius, 0, 2 * Math.PI);
    strike(pen);
    return centre;
  });
  pen.setLineDash([]);
  if (centres.length < 2) return;
  const [[x0, y0], [x1, y1]] = centres;
  const bend = Math.max(0.25, Math.max(40, 2.6 * radius) / Math.max(1, Math.hypot(x1 - x0, y1 - y0)));
  const control = [(x0 + x1) / 2 + (y1 - y0) * bend, (y0 + y1) / 2 - (x1 - x0) * bend];
  const angles = centres.map(([x, y]) => Math.atan2(control[1] - y, control[0] - x));
  const step = ([x, y], angle, length) => [x + length * Math.cos(angle), y + length * Math.sin(angle)];
  const [start, tip] = centres.map((centre, end) => step(centre, angles[end], radius + 2));
  pen.beginPath();
  pen.moveTo(...start);
  pen.quadraticCurveTo(...control, ...tip);
  pen.moveTo(...step(tip, angles[1] - 0.5, 11));
  pen.lineTo(...tip);
  pen.lineTo(...step(tip, angles[1] + 0.5, 11));
  strike(pen);
}

// Colours instances by their rank in time among those shown, so that tiles stand out in any slice.
function timePainter(shown, percent) {
  const ran = shown.filter((point) => point.time).sort((a, b) => a.time - b.time);
  ran.forEach((point, rank) => (point.fraction = rank / Math.max(1, ran.length - 1)));
  const [blank, card] = [colour("blank"), colour("card")];
  return (pen, point, x, y, wide, tall) => {
    const lit = point.time && point.fraction * 100 <= percent;
    pen.fillStyle = !lit ? blank : point.runs > 1 ? "#ff7a1a" : ramp(point.fraction);
    pen.fillRect(x, y, wide, tall);
    if (lit && Math.min(wide, tall) >= 28) {
      Object.assign(pen, { fillStyle: point.fraction < 0.6 ? "#fff" : "#111", textAlign: "center" });
      pen.fillText(point.time, x + wide / 2, y + tall / 2, wide * 0.6);
    } else if (!point.time && wide >= 6) {
      pen.fillStyle = card;
      pen.fillRect(x + 2, y + 2, wide - 4, tall - 4);
    }
  };
}

// The axes that show both ends of the dependence, and then the most reordering, in the slice through `focus`.
function bestAxes(points, depth, focus, ends) {
  const dimensions = [...Array(depth).keys()];
  const differs = (dimension) => ends.length === 2 && ends[0].at[dimension] !== ends[1].at[dimension];
  const interest = (axes) => {
    const shown = points.filter(({ at }) => at.every((value, d) => axes.includes(d) || value === focus[d]));
    const reversals = shown.filter((point, number) => point.time < shown[number - 1]?.time).length;
    return 1e12 * axes.filter(differs).length + 1e6 * reversals + shown.length;
  };
  const pairs = dimensions.flatMap((down) => dimensions.slice(down + 1).map((across) => [down, across]));
  return pairs.map((axes) => [interest(axes), axes]).reduce((best, next) => (next[0] >= best[0] ? next : best))[1];
}

function showSpace(section, picture) {
  const all = picture.statements.map(({ place, iterators, instances }) => ({
    title: place.split("/").pop(),
    names: iterators,
    points: instances.map(([time, runs, ...at]) => ({ time, runs, at })),
  }));
  const ends = [picture.from, picture.to].filter(Boolean).map(([statement, at]) => ({ panel: all[statement], at }));
  const weight = (panel) => panel.points.length + (ends.some((end) => end.panel === panel) ? 1e9 : 0);
  const largest = [...all].sort((a, b) => weight(b) - weight(a)).slice(0, MOST_PANELS);
  const panels = all.filter((panel) => largest.includes(panel));
  const depth = Math.max(...panels.map((panel) => panel.names.length));
  const focus = ends.at(-1)?.at ?? largest[0].points[largest[0].points.length >> 1].at;
  const where = ({ panel, at }) => `${panel.title} with ${panel.names.map((name, d) => `${name}=${at[d]}`).join(", ")}`;
  let percent = 100;
  const plot = new Plot(section, panels, {
    names: largest[0].names,
    focus,
    axes: depth > 2 ? bestAxes(largest[0].points, depth, focus, ends) : undefined,
    hint: ends.length === 2 ? `${where(ends[0])} must come before ${where(ends[1])}`
      : ends.length ? `the fault is at ${where(ends[0])}` : "point at an instance to see when it ran",
    controls: (plot) => slider(plot.controls, "replay %", [0, 100], percent, (value) => {
      percent = value;
      plot.draw();
    }),
    painter: (shown) => timePainter(shown, percent),
    overlay: (pen, plot) => drawDependence(pen, plot, ends),
    describe: (panel, { at, time, runs }) =>
      `${where({ panel, at })}: ${time ? `operation ${time}${runs > 1 ? `, run ${runs} times` : ""}` : "no operation matches it"}`,
  });
  const any = (test) => panels.some((panel) => panel.points.some(test));
  plot.key(`linear-gradient(90deg, ${[0, 0.25, 0.5, 0.75, 1].map(ramp)})`, "when the transformed program ran it: early to late; a number is its place in the run", "ramp");
  if (any((point) => !point.time)) plot.key("var(--blank)", picture.complete ? "no operation matches it" : "not reached");
  if (any((point) => point.runs > 1)) plot.key("#ff7a1a", "run more than once");
  if (ends.length === 2) plot.key("#e11d2e", "broken dependence");
  if (all.length > panels.length) plot.legend.append(`the ${panels.length} largest of ${all.length} statements`);
}

function showCells(section, { array, extents, cells }) {
  const subscripts = (position) => extents.reduceRight(
    ([rest, at], extent, dimension) => (dimension ? [Math.floor(rest / extent), [rest % extent, ...at]] : [0, [rest, ...at]]),
    [position, []],
  )[1];
  const points = cells.map((position) => ({ at: subscripts(position) }));
  const corners = [{ at: extents.map(() => 0) }, { at: extents.map((extent) => extent - 1) }, ...points];
  const axis = (_, dimension) => (extents.length === 1 ? "index" : ["col", "row"][extents.length - 1 - dimension] ?? `subscript ${dimension + 1}`);
  const title = array + extents.map((extent) => `[${extent}]`).join("");
  new Plot(section, [{ title, names: extents.map(axis), points, corners }], {
    focus: points[0]?.at,
    hint: `${cells.length} of ${extents.reduce((a, b) => a * b, 1)} cells are marked as differing`,
    painter: () => (pen, _, ...box) => Object.assign(pen, { fillStyle: colour("red") }).fillRect(...box),
    describe: (_, { at }) => `${array}${at.map((value) => `[${value}]`).join("")} differs`,
  });
}

const TOKENS = /(\/\/.*|\/\*.*?(?:\*\/|$))|("(?:\\.|[^"\\])*"|\b\d[\w.]*)|(#\s*\w+|\b(?:for|while|do|if|else|return|break|continue|goto|switch|case|void|char|short|int|long|float|double|unsigned|static|inline|const|restrict|register|struct|typedef)\b)/g;

function highlight(text) {
  const pieces = document.createDocumentFragment();
  let end = 0;
  for (const token of text.data.matchAll(TOKENS)) {
    pieces.append(text.data.slice(end, token.index));
    add(pieces, "span", { className: token[1] ? "comment" : token[2] ? "literal" : "keyword", textContent: token[0] });
    end = token.index + token[0].length;
  }
  pieces.append(text.data.slice(end));
  text.replaceWith(pieces);
}

if (data.picture) showSpace(document.getElementById("space"), data.picture);
data.cells.forEach((wrong) => showCells(document.getElementById("cells"), wrong));
for (const line of document.querySelectorAll(".line")) {
  [...line.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE).forEach(highlight);
}
for (const pane of document.querySelectorAll(".code")) {
  const marked = pane.querySelector(".marked");
  if (marked) pane.scrollTop = marked.offsetTop - pane.clientHeight / 2;
}
