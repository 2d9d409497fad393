// A form for nested values, drawn from the server's description of their declarations.
"use strict";

const isTable = (value) => value?.constructor === Object;

class Form {
  // `save` gets pairs of keys and a value, where null removes. `files` are those to choose from.
  constructor(values, save, { files = [], currency = () => "€" } = {}) {
    Object.assign(this, { values, save, files, currency });
    this.opened = new Map(); // what the user has folded or unfolded
    this.wanted = new Map(); // forms that were chosen, and have no value yet
    this.element = h("div");
  }

  show(draw = this.draw) {
    this.draw = draw;
    const focused = this.element.contains(document.activeElement) && document.activeElement.closest("[data-path]");
    fill(this.element, draw());
    this.find(focused?.dataset?.path)?.querySelector("input, select")?.focus({ preventScroll: true });
    return this.element;
  }

  find(dotted) {
    return [...this.element.querySelectorAll("[data-path]")].find((each) => each.dataset.path === dotted);
  }

  // Keys as messages spell them: tariffs.night.import_per_kwh[2].price
  static dotted(path) {
    return path.map((key) => (typeof key === "number" ? `[${key + 1}]` : `.${key}`)).join("").slice(1);
  }

  get(path) {
    // A file's name alone stands for a table with that file.
    const step = (value, key) => (typeof value === "string" ? (key === "file" ? value : undefined) : value && Object.hasOwn(value, key) ? value[key] : undefined);
    return path.reduce(step, this.values);
  }

  set(path, value) {
    this.last = Form.dotted(path);
    let [holder, whole] = [this.values, path.length];
    for (const [i, key] of path.slice(0, -1).entries()) {
      const [own, here] = [Object.hasOwn(holder, key) ? holder[key] : undefined, Form.dotted(path.slice(0, i + 1))];
      const replaced = this.wanted.delete(here);
      if (replaced || typeof own !== "object") {
        holder[key] = typeof own === "string" && !replaced ? { file: own } : {};
        if (own !== undefined) whole = Math.min(whole, i + 1);
      }
      if (Array.isArray((holder = holder[key]))) whole = Math.min(whole, i + 1); // a list is saved whole
    }
    this.wanted.delete(this.last);
    if (value === null) delete holder[path.at(-1)];
    else holder[path.at(-1)] = value;
    const keys = path.slice(0, whole);
    return this.save([[keys, structuredClone(this.get(keys) ?? null)]]);
  }

  // For a change that other fields depend on.
  reshape(path, value) {
    this.set(path, value);
    this.show();
  }

  // Puts a message beside the field whose key it names, or else beside the one changed last.
  complain(message) {
    for (const each of this.element.querySelectorAll(".complaint")) each.remove();
    if (!message) return null;
    const names = (key) => new RegExp(`(^|[^\\w.])${key.replace(/[^\w]/g, "\\$&")}(?!\\w)`).test(message);
    const keys = [...this.element.querySelectorAll("[data-path]")].map((each) => each.dataset.path);
    const named = keys.filter((key) => key.includes(".") && names(key.replace(/^simulator\.options\./, "")));
    const longest = named.sort((a, b) => b.length - a.length)[0];
    const place = this.find(!longest || this.last?.startsWith(longest) ? this.last : longest) ?? this.find(longest);
    const complaint = h("p", { className: "complaint", role: "alert" }, message);
    place?.append(complaint);
    for (let fold = place?.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    return place && complaint;
  }

  marked(element, path) {
    element.dataset.path = Form.dotted(path);
    return element;
  }

  fold(name, summary, open, ...children) {
    const details = h("details", { open: this.opened.get(name) ?? open }, h("summary", {}, summary), children);
    details.ontoggle = () => this.opened.set(name, details.open);
    return details;
  }

  // The fields that most need, and those with a value, come first. The rest are folded away.
  group(node, path, without = [], whole = false) {
    const fields = node.fields.filter((each) => !without.includes(each.key));
    const isMain = (each) => each.main || each.required || (each.kind !== "group" && this.get([...path, each.key]) !== undefined);
    const grid = (nodes) => nodes.length > 0 && h("div", { className: "fields" }, nodes.map((each) => this.field({ sizeUnit: node.size_unit, ...each }, [...path, each.key])));
    const rest = fields.filter((each) => !isMain(each));
    if (rest.length <= 2 || (whole && rest.length === fields.length)) return grid([...fields.filter(isMain), ...rest]);
    const more = this.fold(`${Form.dotted(path)} more`, `More settings (${rest.length})`, false, grid(rest));
    return [grid(fields.filter(isMain)), more];
  }

  field(node, path) {
    const wide = (...children) => this.marked(h("div", { className: "field wide" }, children), path);
    const title = h("span", { className: "title" }, node.title);
    if (Form.isOpen(node, this.get(path))) return wide(title, this.open(node, path));
    if (node.kind === "written") return this.get(path) !== undefined && wide(title, this.written(path), h("small", {}, node.help));
    if (node.kind === "group") {
      const summary = node.help?.startsWith(node.title) ? node.help : [node.title, " ", h("span", { className: "muted" }, node.help)];
      return wide(this.fold(Form.dotted(path), summary, this.get(path) !== undefined, h("div", { className: "nested" }, this.group(node, path, [], true))));
    }
    if (node.kind === "either") return wide(this.either(node, path, title));
    if (node.kind === "named" || node.kind === "list") return wide(title, this[node.kind](node, path), h("small", {}, node.help));
    return this.marked(labelled(node.title, this.control(node, path), node.help !== node.title && node.help), path);
  }

  // Whether a value is a range or choices, which the search decides. Roofs may be called low and high.
  static isOpen(node, value) {
    const byName = [node, ...(node.forms ?? [])].some((each) => each.kind === "named" || each.kind === "written");
    return isTable(value) && (byName ? Array.isArray(value.choices) : "choices" in value || "high" in value);
  }

  open(node, path) {
    const value = this.get(path);
    const first = value.choices ? Object.values(value.choices)[0] : (value.low ?? 0);
    const fix = action("Fix one value", () => this.reshape(path, first), "quiet");
    const one = { ...node, ...(node.forms && (Form.formOf(node, first) ?? node.forms[0])), title: node.title, default: null };
    if (Array.isArray(value.choices)) return row("The search chooses from", this.list({ title: node.title, among: node.among, each: one }, [...path, "choices"]), fix);
    if (value.choices) return row(`The search chooses from ${Object.keys(value.choices).join(", ")}`, fix);
    const end = (key) => this.control({ ...one, title: `${node.title}: ${key}` }, [...path, key]);
    return row("Search from", end("low"), "to", end("high"), fix);
  }

  // Keys that have no form: they are shown as they are written, and can be removed.
  written(path) {
    return Object.entries(this.get(path)).map(([key, value]) => row(h("code", {}, `${key} = ${JSON.stringify(value)}`), this.remover(key, () => this.reshape([...path, key], null))));
  }

  control(node, path) {
    const value = this.get(path);
    const set = (chosen) => this.set(path, chosen);
    const unset = node.unset ?? (node.default == null ? "Not set" : `${node.default} (default)`);
    const among = (choices, first = unset) => {
      const known = choices.some((each) => (each?.[0] ?? each) === value || each === value) || value === undefined;
      const offered = [...(node.required && value !== undefined ? [] : [[null, first]]), ...choices, ...(known ? [] : [value])];
      return chooser(offered, value ?? null, set, node.title);
    };
    if (node.among) return among(Object.keys(this.values[node.among] ?? {}));
    if (node.kind === "choice") return among(node.choices.map((each, i) => [each, node.texts?.[i] ?? String(each)]));
    if (node.kind === "flag") return among([[true, "Yes"], [false, "No"]], node.default == null ? unset : `${node.default ? "Yes" : "No"} (default)`);
    if (node.kind === "file") return among(this.files.map((each) => [each, baseName(each)]), this.files.length ? "Choose a file…" : "Add a file under Data");
    if (node.kind !== "text") return this.number(node, value, set);
    const onchange = ({ target }) => set(target.value.trim() || null);
    return h("input", { type: "text", value: value ?? "", placeholder: node.default ?? "", ariaLabel: node.title, onchange });
  }

  number(node, value, set) {
    const scale = node.scale ?? 1;
    const shown = (number) => (typeof number === "number" ? Number((number * scale).toPrecision(12)) : "");
    const input = h("input", { type: "number", step: "any", value: shown(value), placeholder: shown(node.default), ariaLabel: node.title });
    const unit = (node.unit ?? "").replace("¤", this.currency()).replace("size", node.sizeUnit ?? "size");
    const entry = h("span", { className: "entry" }, input, unit && h("span", {}, unit));
    const rules = [["least", "at least", (a, b) => a >= b], ["above", "above", (a, b) => a > b], ["most", "at most", (a, b) => a <= b], ["below", "below", (a, b) => a < b]];
    const complaint = h("span", { className: "refused", role: "alert" });
    input.onchange = () => {
      const number = input.value === "" ? null : Number((input.valueAsNumber / scale).toPrecision(15));
      const broken = number !== null && rules.find(([key, , holds]) => key in node && !holds(number, node[key]));
      const odd = input.validity.badInput ? "a number" : node.kind === "integer" && number % 1 ? "a whole number" : "";
      const wanted = broken ? `${broken[1]} ${readable(shown(node[broken[0]]))} ${unit}`.trim() : odd;
      complaint.textContent = wanted && `Not saved: it must be ${wanted}.`;
      input.ariaInvalid = Boolean(wanted);
      if (!wanted) set(number);
    };
    return [entry, complaint];
  }

  static formOf(node, value) {
    const isPlace = node.forms.some((each) => each.choices?.includes(value));
    const isWord = typeof value === "string" && node.forms.find((each) => ["word", "region"].includes(each.form));
    if (isWord) return isWord;
    const name = isPlace ? "place" : Array.isArray(value) ? "list" : typeof value === "number" ? "number" : typeof value === "string" || value?.file ? "file" : "table";
    return value === undefined ? undefined : node.forms.find((each) => each.form === name);
  }

  either(node, path, title) {
    const [dotted, optional] = [Form.dotted(path), !node.required && node.default == null];
    const form = this.wanted.get(dotted) ?? Form.formOf(node, this.get(path)) ?? (optional ? null : node.forms[0]);
    const choices = [...(optional ? [[null, "None"]] : []), ...node.forms.map((each) => [each, each.title])];
    const choose = (chosen) => {
      if (chosen === null || chosen.kind === "list") return this.reshape(path, chosen && [{ group: {}, text: "" }[chosen.each.kind] ?? 0]);
      if (chosen === Form.formOf(node, this.get(path))) this.wanted.delete(dotted);
      else this.wanted.set(dotted, chosen);
      this.show();
    };
    const own = { ...form, title: node.title, unit: node.unit, default: node.default, required: true };
    // A form that was only just chosen must not show the other form's value.
    const view = this.wanted.has(dotted) ? Object.assign(Object.create(this), { get: () => undefined, set: this.set.bind(this) }) : this;
    const body = form && (form.kind === "group" ? view.group(form, path) : ["named", "list"].includes(form.kind) ? view[form.kind](own, path) : view.control(own, path));
    const nested = form && ["group", "named", "list"].includes(form.kind);
    const kind = chooser(choices, form, choose, `${node.title}, given as`);
    return nested ? h("div", { className: "beside" }, h("div", {}, title, row(kind)), h("div", { className: "nested" }, body)) : [title, row(kind, body)];
  }

  list(node, path) {
    const items = this.get(path) ?? node.default ?? [];
    const count = node.length ?? items.length;
    const item = (i) => {
      const each = { ...node.each, title: `${node.title} ${i + 1}`, among: node.among, default: items[i], required: true };
      const remove = !node.length && this.remover(each.title, () => this.reshape(path, count > 1 ? items.toSpliced(i, 1) : null));
      if (each.kind === "list") return row(this.list(each, [...path, i]), remove);
      if (each.kind !== "group") {
        const view = Object.assign(Object.create(this), { get: () => items[i], set: (_, value) => value !== null && this.reshape(path, items.with(i, value)) });
        return row(view.control(each, [...path, i]), remove);
      }
      const fields = each.fields.map((field) => ({ ...field, main: true, unit: field.key === "price" ? node.unit : field.unit }));
      return this.marked(h("div", { className: "item" }, h("div", {}, this.group({ fields }, [...path, i])), remove), [...path, i]);
    };
    const offered = node.among ? Object.keys(this.values[node.among] ?? {}) : (node.each.choices ?? []);
    const unused = offered.find((each) => !items.includes(each));
    const blank = node.each.kind === "group" ? {} : node.each.kind === "list" ? Array(node.each.length ?? 1).fill(0) : (unused ?? offered[0] ?? items.at(-1) ?? (node.each.kind === "text" ? "" : 0));
    const add = action("Add", () => this.reshape(path, [...items, ...Array(node.length ?? 1).fill(blank)]), "quiet");
    const shown = Array.from({ length: Math.min(count, items.length) }, (_, i) => item(i));
    return h("div", { className: node.each.kind === "group" ? "" : "row" }, shown, (!node.length || !items.length) && add);
  }

  // Values by names that the user gives.
  named(node, path) {
    const entries = Object.keys(this.get(path) ?? {}).map((name) => {
      const remove = this.remover(name, () => this.reshape([...path, name], null));
      const field = this.field({ ...node.each, title: name, unit: node.unit, required: true }, [...path, name]);
      return h("div", { className: "item" }, field, remove);
    });
    const blank = { group: {}, text: "" }[node.each.kind] ?? 1;
    return [entries, this.adder(node, path, "Add", () => blank)];
  }

  adder(node, path, text, blank) {
    const taken = Object.keys(this.get(path) ?? {});
    const names = (node.among ? Object.keys(this.values[node.among] ?? {}) : node.names)?.filter((each) => !taken.includes(each));
    const input = names ? chooser(names, null, null, `${text}: name`) : h("input", { type: "text", placeholder: "Name", ariaLabel: `${text}: name` });
    const add = action(text, () => {
      const name = Form.asKey(input.value);
      if (!name || taken.includes(name)) throw new Error(name ? `There is one called ${name} already.` : "Give it a name first.");
      this.opened.set(Form.dotted([...path, name]), true);
      this.reshape([...path, name], blank(input.value.trim(), name));
    });
    input.onkeydown = ({ key }) => key === "Enter" && add.click();
    return names?.length !== 0 && row(input, add);
  }

  static asKey(text) {
    return text.replace(/[^\p{L}\p{N}]+/gu, " ").trim().replaceAll(" ", "_");
  }

  remover(name, onclick) {
    return h("button", { className: "quiet remove", ariaLabel: `Remove ${name}`, title: "Remove", onclick }, "×");
  }
}
