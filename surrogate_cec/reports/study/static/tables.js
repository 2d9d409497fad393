// The table of the selected designs, and the one that sets designs side by side.
"use strict";

function heading(column) {
  return [...breakable(column.label), h("span", { className: "unit" }, column.unit || "\u00a0")];
}

class DesignTable {
  static PAGE = 10;

  constructor(element, designs) {
    Object.assign(this, { element, designs, page: 0, sorted: null, direction: 1 });
    this.scroller = h("div", { className: "scroll" });
    this.pager = h("div", { className: "toolbar" });
    element.append(this.scroller, this.pager);
    designs.on("selection", () => this.turnTo(0));
    designs.on("comparison", () => this.draw());
  }

  turnTo(page) {
    this.page = page;
    this.draw();
  }

  // Best first, then worst first, then back to the order of the ranking.
  sortBy(column) {
    const first = column.maximize ? -1 : 1;
    if (this.sorted !== column) [this.sorted, this.direction] = [column, first];
    else if (this.direction === first) this.direction = -first;
    else this.sorted = null;
    this.turnTo(0);
  }

  rows() {
    const { selected } = this.designs;
    if (!selected.length) return this.designs.nearestMisses(5);
    const values = this.sorted?.exact;
    return values ? [...selected].sort((a, b) => this.direction * (values[a] - values[b])) : selected;
  }

  draw() {
    const focused = document.activeElement?.id;
    const [rows, first] = [this.rows(), this.page * DesignTable.PAGE];
    const page = rows.slice(first, first + DesignTable.PAGE);
    const head = h("tr", {}, h("th", {}, "Compare"), this.columns.map((column, i) => this.header(column, i)));
    const body = h("tbody", {}, page.map((row) => this.line(row)));
    this.scroller.replaceChildren(h("table", { className: "pinned" }, h("thead", {}, head), body));
    const turn = (id, text, step, disabled) => h("button", { id, disabled, onclick: () => this.turnTo(this.page + step) }, text);
    const place = `${readable(first + 1)}–${readable(first + page.length)} of ${readable(rows.length)}`;
    this.pager.hidden = rows.length <= DesignTable.PAGE;
    this.pager.replaceChildren(
      turn("previous", "Previous", -1, first === 0),
      turn("next", "Next", 1, first + page.length >= rows.length),
      h("span", { className: "muted" }, place),
    );
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  }

  header(column, i) {
    const order = this.sorted !== column ? "none" : this.direction > 0 ? "ascending" : "descending";
    const button = h("button", { id: `sort-${i}`, title: "Sort", onclick: () => this.sortBy(column) }, heading(column));
    return h("th", { className: "number", ariaSort: order }, button);
  }

  line(row) {
    const { designs } = this;
    const checked = designs.compared.has(row);
    const box = h("input", { id: `compare-${row}`, type: "checkbox", checked, onchange: () => designs.toggle(row) });
    const label = h("label", {}, box, `Trial ${designs.trials[row]}`, checked && designs.tag(row));
    const cells = this.columns.map((column) => {
      const [value, [low, high]] = [column.values[row], designs.limits.get(column) ?? []];
      return h("td", { className: value < low || value > high ? "number missed" : "number" }, column.text(value));
    });
    const point = (at) => () => designs.announce("pointing", at);
    const flag = designs.groups[row] === 2 && h("span", { className: "badge bad" }, "infeasible");
    return h("tr", { onmouseenter: point(row), onmouseleave: point(null) }, h("th", {}, label, flag), cells);
  }
}

class Comparison {
  static GROUPS = { objective: "Objectives", constraint: "Constraints", variable: "Variables", output: "Further outputs" };
  static MOST_UNFOLDED = 16;

  constructor(element, designs) {
    Object.assign(this, { element, designs });
    this.withBaseline = designs.columns.some((column) => column.baseline !== null);
    const long = (kind) => kind !== "objective" && designs.ofKind(kind).length > Comparison.MOST_UNFOLDED;
    this.folded = new Set(["output", ...Object.keys(Comparison.GROUPS).filter(long)]);
    designs.on("comparison", () => this.draw());
  }

  draw() {
    const { designs } = this;
    const rows = [...designs.compared].sort((a, b) => a[1] - b[1]).map(([row]) => row);
    const names = rows.map((row) => {
      const remove = h("button", { ariaLabel: "Remove", title: "Remove", onclick: () => designs.toggle(row) }, "×");
      return h("th", { className: "number design" }, designs.tag(row), ` Trial ${designs.trials[row]}`, remove, this.extra?.(designs.trials[row]));
    });
    const head = h("tr", {}, h("th"), this.withBaseline && h("th", { className: "number" }, "Baseline"), names);
    const groups = Object.keys(Comparison.GROUPS).map((kind) => this.group(kind, rows, head.children.length));
    this.element.replaceChildren(h("table", { className: "pinned" }, h("thead", {}, head), groups));
  }

  group(kind, rows, width) {
    const columns = this.designs.ofKind(kind);
    if (!columns.length) return null;
    const open = !this.folded.has(kind);
    const onclick = () => {
      if (!this.folded.delete(kind)) this.folded.add(kind);
      this.draw();
      document.getElementById(`fold-${kind}`).focus({ preventScroll: true });
    };
    const title = `${Comparison.GROUPS[kind]} (${columns.length})`;
    const fold = h("button", { id: `fold-${kind}`, ariaExpanded: open, onclick }, title);
    const top = h("tr", { className: "group" }, h("th", {}, fold), h("td", { colSpan: width - 1 }));
    return h("tbody", {}, top, open ? columns.map((column) => this.line(column, rows)) : []);
  }

  line(column, rows) {
    const values = [...(this.withBaseline ? [column.baseline ?? NaN] : []), ...rows.map((row) => column.values[row])];
    const cells = values.map((value) => h("td", { className: "number" }, column.text(value)));
    if (column.kind === "objective") {
      const [low, high] = column.range([...this.designs.shown, ...rows]);
      const merits = values.map((value) => (column.maximize ? value - low : high - value) / (high - low));
      const best = Math.max(...merits.filter(Number.isFinite));
      merits.forEach((merit, i) => {
        cells[i].classList.toggle("best", merit === best);
        if (merit >= 0) cells[i].append(h("span", { className: "bar", style: `--share: ${merit}` }));
      });
    }
    return h("tr", {}, h("th", {}, heading(column)), cells);
  }
}
