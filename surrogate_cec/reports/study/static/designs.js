// The designs of a study: their values, which are selected, and which are compared.
"use strict";

// A name that may wrap after its underscores.
function breakable(name) {
  return name.split("_").flatMap((part, i) => (i ? ["_", h("wbr"), part] : [part]));
}

function readable(value) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(4)).toExponential();
  if (size >= 1000) return Math.round(value).toLocaleString("en-US");
  return String(Number(value.toPrecision(4)));
}

class Column {
  constructor(described) {
    Object.assign(this, described);
    const bytes = Uint8Array.from(atob(described.values), (letter) => letter.charCodeAt(0));
    this.exact = new Float64Array(bytes.buffer);
    // What is shown: a fraction in per cent, and nothing for a variable that a design does not use.
    const shown = (value) => (this.scale === 1 ? value : Number((value * this.scale).toPrecision(15)));
    this.values = this.exact.map(shown);
    for (const row of described.inactive ?? []) this.values[row] = NaN;
    if (this.baseline !== null) this.baseline = shown(this.baseline);
    this.labels = new Map(described.labels?.map(([value, text]) => [shown(value), text]));
    this.title = this.unit ? `${this.label} (${this.unit})` : this.label;
  }

  text(value) {
    if (this.choices) return this.choices[value] ?? "–";
    return this.labels.get(value) ?? readable(value);
  }

  // The least and the greatest value among `rows` and the baseline.
  range(rows) {
    if (this.choices) return [0, this.choices.length - 1];
    let [low, high] = [Infinity, -Infinity];
    for (const value of [this.baseline, ...rows.map((row) => this.values[row])]) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    return low <= high ? [low, high] : [0, 0];
  }
}

class Designs {
  static TAGS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
  static MOST_IN_BACKDROP = 1000;

  constructor(data) {
    Object.assign(this, data);
    this.columns = data.columns.map((described) => new Column(described));
    this.limits = new Map(); // column -> [low, high]
    this.compared = new Map(data.shortlist.map((row, i) => [row, i])); // row -> its tag's number
    this.listeners = { selection: [], comparison: [], pointing: [] };
  }

  on(event, listener) {
    this.listeners[event].push(listener);
  }

  announce(event, detail) {
    for (const listener of this.listeners[event]) listener(detail);
  }

  ofKind(...kinds) {
    return this.columns.filter((column) => kinds.includes(column.kind));
  }

  // Groups are nested: the front, then the other feasible designs, then the rest.
  show(group) {
    this.shown = [...this.trials.keys()].filter((row) => this.groups[row] <= group);
    this.select();
  }

  limit(column, range) {
    if (range) this.limits.set(column, range);
    else this.limits.delete(column);
    this.select();
  }

  select() {
    const limits = [...this.limits];
    const keeps = (row) => limits.every(([{ values }, [low, high]]) => values[row] >= low && values[row] <= high);
    this.selected = this.shown.filter(keeps);
    this.kept = new Set(this.selected);
    // The others are only a backdrop, so a sample of them will do.
    const others = this.shown.filter((row) => !this.kept.has(row));
    this.backdrop = others.filter((_, i) => i % Math.ceil(others.length / Designs.MOST_IN_BACKDROP) === 0);
    this.announce("selection");
  }

  // The rows that miss the limits by the least, each miss as a share of its column's range.
  nearestMisses(count) {
    const missed = new Map(this.shown.map((row) => [row, 0]));
    for (const [column, [low, high]] of this.limits) {
      const [least, most] = column.range(this.shown);
      for (const row of this.shown) {
        const gap = Math.max(low - column.values[row], column.values[row] - high, 0);
        missed.set(row, missed.get(row) + (Number.isNaN(gap) ? 1 : gap / (most - least || 1)));
      }
    }
    return [...this.shown].sort((a, b) => missed.get(a) - missed.get(b)).slice(0, count);
  }

  // Another shortlist takes over the letters.
  relist(trials) {
    this.shortlist = trials.map((trial) => this.trials.indexOf(trial)).filter((row) => row >= 0);
    this.compared = new Map(this.shortlist.map((row, i) => [row, i]));
    this.announce("comparison");
  }

  toggle(row) {
    if (!this.compared.delete(row)) {
      // The shortlist's designs keep the letters on their cards.
      const used = new Set(this.compared.values());
      let number = this.shortlist.indexOf(row);
      if (number < 0) for (number = this.shortlist.length; used.has(number); ) number += 1;
      if (number < Designs.TAGS.length) this.compared.set(row, number);
    }
    this.announce("comparison");
  }

  mark(row) {
    const number = this.compared.get(row);
    return { letter: Designs.TAGS[number], colour: this.colours[number % this.colours.length] };
  }

  tag(row) {
    const { letter, colour } = this.mark(row);
    return h("span", { className: "tag", style: `--tag: ${colour}` }, letter);
  }

  // The selected designs with every digit. No text in it starts like a spreadsheet's formula.
  csv() {
    const text = (cell) => `"${cell.replace(/^(?=[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;
    const cell = (column, value) => {
      if (column.choices) return column.is_text[value] ? text(column.choices[value]) : column.choices[value];
      return Number.isNaN(value) ? "" : String(value);
    };
    const header = ["trial", ...this.columns.map((column) => text(column.name))];
    const lines = this.selected.map((row) => [
      this.trials[row],
      ...this.columns.map((column) => cell(column, column.exact[row])),
    ]);
    // Without the byte order mark, Excel would not read it as UTF-8.
    return `\ufeff${[header, ...lines].map((line) => `${line.join(",")}\n`).join("")}`;
  }
}
