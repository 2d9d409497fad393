// Parallel coordinates with brushing. Drawn on a 2-D canvas, so that it needs no WebGL.
"use strict";

// One column's scale, with its label, ticks and brush. An objective's better end is up.
class Axis {
  static TOP = 72;
  static LENGTH = 270;

  constructor(designs, column, x, width) {
    Object.assign(this, { designs, column, x });
    [this.low, this.high] = column.range(designs.shown);
    this.log = column.log && this.low > 0 && this.high > 2 * this.low;
    this.flipped = column.kind === "objective" && !column.maximize;
    this.brush = h("div", { className: "brush", hidden: true });
    const track = h("div", { className: "track" }, this.brush, this.ticks());
    track.style.cssText = `top: ${Axis.TOP}px; height: ${Axis.LENGTH}px`;
    track.onpointerdown = (event) => this.drag(track, event);
    const unit = h("span", { className: "muted" }, column.unit || "\u00a0");
    const name = h("div", { className: "name", title: column.title }, h("b", {}, breakable(column.label)), unit);
    this.element = h("div", { className: "axis", style: `left: ${x - width / 2}px; width: ${width}px` }, name, track);
  }

  // Pixels down from the top of the track.
  offset(value) {
    const [at, low, high] = [value, this.low, this.high].map((each) => (this.log ? Math.log(Math.max(each, 0)) : each));
    const share = high > low ? (at - low) / (high - low) : 0.5;
    return Axis.LENGTH * (this.flipped ? share : 1 - share);
  }

  valueAt(offset) {
    const share = this.flipped ? offset / Axis.LENGTH : 1 - offset / Axis.LENGTH;
    // A brush that reaches an end leaves that side open.
    if (share <= 0 || share >= 1) return share <= 0 ? -Infinity : Infinity;
    if (this.log) return Number((this.low * (this.high / this.low) ** share).toPrecision(3));
    const span = this.high - this.low;
    if (!span) return share < 0.5 ? -Infinity : Infinity;
    const step = 10 ** Math.floor(Math.log10(span / Axis.LENGTH));
    return Number((Math.round((this.low + share * span) / step) * step).toPrecision(12));
  }

  ticks() {
    const { choices, labels } = this.column;
    const named = choices ? [...choices.entries()] : [...labels];
    const placed = [];
    for (const [value, text] of [...named, ...(choices ? [] : this.roundValues())]) {
      const top = this.offset(value);
      const free = placed.every((other) => Math.abs(other.top - top) > 15);
      if (free && value >= this.low && value <= this.high) placed.push({ top, text });
    }
    return placed.map(({ top, text }) => h("span", { className: "tick", style: `top: ${top}px` }, text));
  }

  roundValues() {
    if (this.log) {
      const [first, last] = [this.low, this.high].map((end) => Math.floor(Math.log10(end)));
      const powers = Array.from({ length: last - first + 1 }, (_, i) => first + i);
      const values = (last - first > 2 ? [1] : [1, 2, 5]).flatMap((digit) => powers.map((power) => Number(`${digit}e${power}`)));
      return values.map((value) => [value, readable(value)]);
    }
    const span = this.high - this.low;
    if (span <= 1e-9 * Math.abs(this.high)) return [[this.low, readable(this.low)]];
    const power = 10 ** Math.floor(Math.log10(span / 6));
    const round = power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= span / 6.01);
    const step = this.column.whole ? Math.ceil(round) : round;
    const notation = step < 1e-5 || step >= 1e14 ? "scientific" : step >= 1000 ? "compact" : "standard";
    const format = new Intl.NumberFormat("en-US", { notation, maximumSignificantDigits: 10 });
    const values = [];
    for (let i = Math.ceil(this.low / step); i * step <= this.high; i += 1) values.push(i * step + 0);
    return values.map((value) => [value, format.format(value).replace("K", "k")]);
  }

  brushed() {
    const range = this.designs.limits.get(this.column);
    if (!range) return null;
    const clamp = (value) => Math.min(Math.max(this.offset(value), 0), Axis.LENGTH);
    return this.high > this.low ? range.map(clamp).sort((a, b) => a - b) : [0, Axis.LENGTH];
  }

  showBrush() {
    const ends = this.brushed();
    this.brush.hidden = !ends;
    if (ends) this.brush.style.cssText = `top: ${ends[0]}px; height: ${ends[1] - ends[0]}px`;
  }

  // Dragging draws a brush, or moves the one under the pointer. A click removes it.
  drag(track, down) {
    const at = (event) => event.clientY - track.getBoundingClientRect().top;
    const [start, before] = [at(down), this.brushed()];
    const moving = before && start > before[0] && start < before[1];
    let dragged = false;
    track.setPointerCapture(down.pointerId);
    track.onpointermove = (event) => {
      const shift = at(event) - start;
      dragged ||= Math.abs(shift) > 3;
      if (!dragged) return;
      const ends = moving ? before.map((end) => end + shift) : [start, start + shift];
      const range = ends.map((end) => this.valueAt(end)).sort((a, b) => (a < b ? -1 : 1));
      if (range[0] < Infinity && range[1] > -Infinity) this.designs.limit(this.column, range);
    };
    track.onlostpointercapture = () => {
      track.onpointermove = null;
      if (!dragged) this.designs.limit(this.column, null);
    };
  }
}

class Parallel {
  static HEIGHT = Axis.TOP + Axis.LENGTH + 16;
  static LEAST_SPACING = 80;
  static MOST_AT_ONCE = 250; // lines of a layer; the rest follow when the pointer lets go

  constructor(element, designs) {
    Object.assign(this, { element, designs, axes: [], pointed: null });
    // The canvases cover only the part in view, however many axes there are.
    this.crowd = h("canvas");
    this.marked = h("canvas");
    this.stage = h("div", { className: "stage", style: `height: ${Parallel.HEIGHT}px` });
    element.append(this.stage);
    element.onpointerup = () => this.drawSoon();
    element.onscroll = () => this.drawSoon();
    new ResizeObserver(() => this.width !== element.clientWidth && this.arrange()).observe(element);
    designs.on("selection", () => this.drawSoon());
    designs.on("comparison", () => this.drawMarked());
    designs.on("pointing", (row) => {
      this.pointed = row;
      this.drawMarked();
    });
  }

  arrange(columns = this.columns) {
    this.columns = columns;
    this.width = this.element.clientWidth;
    const spacing = Math.max(this.width / columns.length, Parallel.LEAST_SPACING);
    this.axes = columns.map((column, i) => new Axis(this.designs, column, (i + 0.5) * spacing, spacing));
    this.stage.style.width = `${Math.floor(spacing * columns.length)}px`;
    const view = h("div", { className: "view", style: `width: ${this.width}px` }, this.crowd, this.marked);
    this.stage.replaceChildren(view, ...this.axes.map((axis) => axis.element));
    this.drawSoon();
  }

  drawSoon() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      for (const axis of this.axes) axis.showBrush();
      const complete = this.drawCrowd(Parallel.MOST_AT_ONCE);
      this.drawMarked();
      clearTimeout(this.timer);
      if (!complete && !this.element.querySelector(".track:active")) this.timer = setTimeout(() => this.drawCrowd(Infinity), 400);
    });
  }

  // A cleared canvas, and a function that strokes one design's line on it.
  pen(canvas) {
    const [ratio, left] = [devicePixelRatio, this.element.scrollLeft];
    Object.assign(canvas, { width: this.width * ratio, height: Parallel.HEIGHT * ratio });
    const context = canvas.getContext("2d");
    context.setTransform(ratio, 0, 0, ratio, -left * ratio, Axis.TOP * ratio);
    context.lineJoin = "round";
    const reach = 2 * this.axes[0].x;
    const axes = this.axes.filter(({ x }) => x > left - reach && x < left + this.width + reach);
    const stroke = (valueOf) => {
      context.beginPath();
      // A line passes by an axis that its design does not use.
      for (const axis of axes) context.lineTo(axis.x, axis.offset(valueOf(axis.column) ?? NaN));
      context.stroke();
    };
    return [context, stroke];
  }

  drawCrowd(most) {
    const { backdrop, selected } = this.designs;
    const [context, stroke] = this.pen(this.crowd);
    const layers = [[backdrop, "#d0d0d0", 4], [selected, "#5b7c99", 3]];
    for (const [all, colour, density] of layers) {
      const rows = all.filter((_, i) => i % Math.max(Math.ceil(all.length / most), 1) === 0);
      context.strokeStyle = colour;
      context.globalAlpha = Math.min(Math.max(density / Math.sqrt(rows.length), 0.03), 0.6);
      for (const row of rows) stroke((column) => column.values[row]);
    }
    return Math.max(backdrop.length, selected.length) <= most;
  }

  drawMarked() {
    const { compared, kept } = this.designs;
    const [context, stroke] = this.pen(this.marked);
    const draw = (valueOf, colour, width, dash = []) => {
      Object.assign(context, { strokeStyle: "#fff", lineWidth: width + 2 }).setLineDash([]);
      stroke(valueOf);
      Object.assign(context, { strokeStyle: colour, lineWidth: width }).setLineDash(dash);
      stroke(valueOf);
    };
    draw((column) => column.baseline, "#1c2733", 1.5, [5, 4]);
    const rows = [...compared.keys()].filter((row) => kept.has(row)).reverse();
    for (const row of rows) draw((column) => column.values[row], this.designs.mark(row).colour, 2.25);
    if (kept.has(this.pointed)) draw((column) => column.values[this.pointed], "#1c2733", 2.5);
    this.drawLetters(context, rows);
  }

  // Beside the first axis, moved apart where they would overlap.
  drawLetters(context, rows) {
    const [axis] = this.axes;
    const places = rows.map((row) => [axis.offset(axis.column.values[row]), row]).sort((a, b) => a[0] - b[0]);
    Object.assign(context, { font: "bold 12px sans-serif", textAlign: "center", textBaseline: "middle" });
    let y = -Infinity;
    places.forEach(([wanted, row], i) => {
      y = Math.min(Math.max(wanted, y + 13), Axis.LENGTH - 13 * (places.length - 1 - i));
      const { letter, colour } = this.designs.mark(row);
      context.fillStyle = colour;
      context.fillText(letter, axis.x - 16, y);
    });
  }
}
