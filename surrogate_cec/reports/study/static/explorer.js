// Joins the parallel coordinates, the limits, the scatter plot and the tables.
"use strict";

// Plotly would read tags, entities and %{…} in a label.
function asTyped(text) {
  return text.replace(/[&<>%]/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

function offerColumns(select, designs) {
  for (const [kind, label] of Object.entries(Comparison.GROUPS)) {
    const options = designs.ofKind(kind).map((column) => new Option(column.title, designs.columns.indexOf(column)));
    if (options.length) select.append(h("optgroup", { label }, options));
  }
}

class Scatter {
  constructor(element, selects, designs) {
    Object.assign(this, { element, selects, designs });
    selects.forEach((select, i) => {
      offerColumns(select, designs);
      select.value = designs.columns.findIndex((column) => column.name === designs.scatter[i]);
      select.onchange = () => this.draw();
    });
    designs.on("selection", () => this.drawSoon());
    designs.on("comparison", () => this.drawSoon());
  }

  drawSoon() {
    clearTimeout(this.timer);
    // Thousands of points take a while, so they wait until a brush is let go.
    const waits = () => this.designs.shown.length > 500 && document.querySelector(".track:active");
    this.timer = setTimeout(() => (waits() ? this.drawSoon() : this.draw()), 80);
  }

  trace(rows, marker) {
    const [x, y] = this.columns;
    const says = (column, row) => asTyped(`${column.title}: ${column.text(column.values[row])}`);
    return {
      x: rows.map((row) => x.values[row]),
      y: rows.map((row) => y.values[row]),
      customdata: rows,
      hovertext: rows.map((row) => `Trial ${this.designs.trials[row]}<br>${says(x, row)}<br>${says(y, row)}`),
      hoverinfo: "text",
      mode: "markers",
      marker,
    };
  }

  async draw() {
    const { designs } = this;
    const [x, y] = (this.columns = this.selects.map((select) => designs.columns[select.value]));
    const marked = [...designs.compared.keys()].filter((row) => designs.kept.has(row)).reverse();
    const marks = marked.map((row) => designs.mark(row));
    const white = { color: "#fff", width: 1.5 };
    const data = [
      this.trace(designs.backdrop, { color: "#e1e6ec", size: 5 }),
      this.trace(designs.selected, { color: "#5b7c99", size: 6, opacity: 0.6 }),
      {
        ...{ x: [x.baseline], y: [y.baseline], mode: "markers", hovertext: "Baseline", hoverinfo: "text" },
        marker: { color: "#1c2733", size: 11, symbol: "diamond", line: white },
      },
      {
        ...this.trace(marked, { color: marks.map((mark) => mark.colour), size: 19, opacity: 1, line: white }),
        ...{ mode: "markers+text", text: marks.map((mark) => mark.letter), cliponaxis: false },
        textfont: { color: "#fff", size: 11, weight: 700 },
      },
    ];
    const axis = ({ title, choices, log }) => ({
      title: { text: asTyped(title) },
      zeroline: false,
      type: log ? "log" : "linear",
      ...(choices && { tickvals: [...choices.keys()], ticktext: choices.map(asTyped) }),
    });
    const layout = { xaxis: axis(x), yaxis: axis(y), showlegend: false, height: 380 };
    await Page.draw(this.element, { data, layout });
    this.element.removeAllListeners("plotly_click");
    this.element.on("plotly_click", ({ points: [{ customdata }] }) => customdata >= 0 && designs.toggle(customdata));
  }
}

// The limits in force as fields, for exact values and for those without a pointer.
class LimitFields {
  constructor(element, adder, designs) {
    Object.assign(this, { element, designs, chips: new Map() });
    offerColumns(adder, designs);
    adder.onchange = () => {
      const column = designs.columns[adder.value];
      adder.value = "";
      designs.limit(column, designs.limits.get(column) ?? [-Infinity, Infinity]);
      this.chips.get(column).querySelector("input, select").focus();
    };
    designs.on("selection", () => this.update());
  }

  update() {
    const { limits } = this.designs;
    for (const [column, chip] of this.chips) {
      if (!limits.has(column) && this.chips.delete(column)) chip.remove();
    }
    for (const [column, range] of limits) {
      if (!this.chips.has(column)) this.chips.set(column, this.element.appendChild(this.chip(column)));
      this.chips.get(column).querySelectorAll("input, select").forEach((field, side) => {
        const value = column.choices ? [Math.ceil, Math.floor][side](range[side]) : range[side];
        field.value = Number.isFinite(value) ? value : "";
      });
    }
  }

  chip(column) {
    const field = (side) => {
      const onchange = ({ target: { value } }) => {
        const range = [...this.designs.limits.get(column)];
        range[side] = value === "" ? [-Infinity, Infinity][side] : Number(value);
        this.designs.limit(column, range);
      };
      const shared = { onchange, ariaLabel: `${column.label} ${["from", "to"][side]}` };
      if (!column.choices) return h("input", { ...shared, type: "number", step: "any", placeholder: "any" });
      return h("select", shared, new Option("any", ""), column.choices.map((text, i) => new Option(text, i)));
    };
    const remove = h("button", { ariaLabel: "Remove", onclick: () => this.designs.limit(column, null) }, "×");
    return h("span", { className: "chip" }, h("b", {}, column.title), field(0), "to", field(1), remove);
  }
}

function download(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv;charset=utf-8" }));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// The cards are read across, so they unfold together.
document.addEventListener("toggle", ({ target }) => {
  const cards = target.closest(".cards");
  for (const each of cards?.querySelectorAll(`details[class="${target.className}"]`) ?? []) each.open = target.open;
}, true);

function explore(data) {
  const find = (id) => document.getElementById(id);
  const designs = new Designs(data);
  const parallel = new Parallel(find("parallel"), designs);
  const table = new DesignTable(find("design-table"), designs);
  const comparison = new Comparison(find("comparison"), designs);
  new Scatter(find("scatter"), [find("scatter-x"), find("scatter-y")], designs);
  new LimitFields(find("limits"), find("add-limit"), designs);

  function showCount() {
    const { selected, shown, limits } = designs;
    const count = `${readable(selected.length)} of ${readable(shown.length)} selected`;
    find("count").textContent = count;
    find("no-match").hidden = selected.length > 0;
    find("download").disabled = !selected.length;
    find("clear").disabled = !limits.size;
  }

  function showLegend() {
    const items = [...designs.compared.keys()].map((row) => h("span", {}, designs.tag(row), ` Trial ${designs.trials[row]}`));
    if (comparison.withBaseline) items.push(h("span", {}, h("span", { className: "dashes" }), " Baseline ◆"));
    find("legend").replaceChildren(...items);
  }

  function arrange() {
    const onAxes = find("axes").value.split(" ").flatMap((kind) => designs.ofKind(kind));
    const main = ["objective", "constraint", "variable"].flatMap((kind) => designs.ofKind(kind));
    table.columns = [...new Set([...onAxes, ...main])];
    designs.show(Number(find("group").value));
    parallel.arrange(onAxes);
    comparison.draw();
  }

  designs.on("selection", showCount);
  designs.on("comparison", showLegend);
  find("axes").onchange = find("group").onchange = arrange;
  find("download").onclick = () => download(designs.file_name, designs.csv());
  find("clear").onclick = () => {
    designs.limits.clear();
    designs.select();
  };
  arrange();
  showLegend();
  return { designs, comparison };
}
