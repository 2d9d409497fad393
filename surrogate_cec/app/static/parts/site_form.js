// The parts of a site's form: its members with their devices, its tariffs, and the rest.
"use strict";

const spoken = (name) => name.replaceAll("_", " ").replace(/^./, (letter) => letter.toUpperCase());

class SiteForm {
  static FIRST_SIZE = 20;

  constructor(form, node) {
    this.form = form;
    this.nodes = Object.fromEntries(node.fields.map((each) => [each.key, each]));
  }

  sections() {
    const { form, nodes } = this;
    const tariff = () => Object.keys(form.values.tariffs ?? {})[0];
    const member = (label, name) => ({ label: label === name ? undefined : label, power: { annual_kwh: 4000 }, tariff: tariff() });
    const known = ["site", "members", "tariffs", "fuels", "links", "sharing"];
    const several = Object.keys(form.values.members ?? {}).length > 1;
    const others = Object.values(nodes).filter((each) => !known.includes(each.key));
    return [
      panel("Place and project", "", form.marked(h("div", {}, form.group(nodes.site, ["site"])), ["site"])),
      panel("Buildings and their equipment", "Each member has a meter of their own. Give a range for what you might build, and the search chooses its size or leaves it out.", this.named(nodes.members, "Add a member", member, (path) => this.member(path))),
      panel("Tariffs and fuels", "", this.named(nodes.tariffs, "Add a tariff", () => ({})), this.named(nodes.fuels, "Set a fuel's price", () => ({}))),
      (several || form.values.sharing || form.values.links) && panel("Between the members", "", this.sharing(), h("h3", {}, "Cables and heat pipes"), this.devices(nodes.links, ["links"], "Add a link…")),
      panel("Funding and operation", "", h("div", { className: "fields" }, others.map((each) => form.field(each, [each.key])))),
    ];
  }

  named(node, adding, blank, body = (path) => this.form.group(node.each, path)) {
    const { form } = this;
    const entries = Object.entries(form.values[node.key] ?? {});
    const box = ([name, value]) => {
      const path = [node.key, name];
      const about = value.devices ? Object.keys(value.devices).map(spoken).join(", ") : { tariffs: "tariff", fuels: "fuel" }[node.key];
      const summary = [h("b", {}, value.label || spoken(name)), " ", h("span", { className: "muted" }, about)];
      const fold = form.fold(Form.dotted(path), summary, entries.length <= 2 && node.key !== "fuels", form.marked(h("div", {}, body(path)), path));
      return h("div", { className: "box" }, fold, form.remover(name, () => form.reshape(path, null)));
    };
    return [entries.map(box), form.adder(node, [node.key], adding, blank)];
  }

  member(path) {
    const node = this.nodes.members.each;
    const devices = node.fields.find((each) => each.key === "devices");
    return [this.form.group(node, path, ["devices"]), h("h3", {}, "Equipment"), this.devices(devices, [...path, "devices"], "Add equipment…")];
  }

  devices(node, path, adding) {
    const { form } = this;
    const kinds = node.each.forms;
    const present = form.get(path) ?? {};
    const add = (kind) => {
      let name = kind.form;
      for (let number = 2; name in present; number += 1) name = `${kind.form}_${number}`;
      const between = path[0] === "links" ? Object.keys(form.values.members).slice(0, 2) : undefined;
      form.reshape([...path, name], { type: kind.form, size: { low: 0, high: SiteForm.FIRST_SIZE }, between });
    };
    const rows = Object.entries(present).map(([name, { type }]) => this.device(kinds.find((each) => each.form === type), [...path, name]));
    return [rows, row(chooser([[null, adding], ...kinds.map((each) => [each, each.label])], null, add, adding))];
  }

  device(kind, path) {
    const { form } = this;
    const name = path.at(-1);
    const remove = form.remover(name, () => form.reshape(path, null));
    if (!kind) return form.marked(h("div", { className: "device" }, h("b", {}, name), remove), path);
    const own = name !== kind.form && spoken(name);
    const title = h("div", { className: "name" }, h("b", {}, own || kind.label), own && h("span", { className: "muted" }, kind.label));
    const range = kind.fields.find((each) => each.key === "size").forms.find((each) => each.kind === "group");
    const finer = form.get([...path, "size", "high"]) !== undefined ? range.fields.filter((each) => !["low", "high"].includes(each.key)) : [];
    const sizes = h("div", { className: "fields" }, finer.map((each) => form.field({ ...each, unit: kind.size_unit }, [...path, "size", each.key])));
    const needed = kind.fields.some((each) => each.required && form.get([...path, each.key]) === undefined);
    const details = form.fold(Form.dotted(path), "Prices and details", needed, sizes, form.group(kind, path, ["type", "size", "existing"]));
    return form.marked(h("div", { className: "device" }, title, this.size(kind, path), remove, details), path);
  }

  size(kind, path) {
    const { form } = this;
    const device = form.get(path);
    if (device.size?.choices) return form.marked(form.open({ kind: "number", title: `${spoken(path.at(-1))}: size`, least: 0, unit: kind.size_unit }, [...path, "size"]), [...path, "size"]);
    const mode = isTable(device.size) ? "range" : device.existing ? "existing" : "fixed";
    const change = (chosen) => {
      const { size, existing, age_years, retire, ...rest } = device;
      const largest = (isTable(size) ? size.high : size) ?? SiteForm.FIRST_SIZE;
      form.reshape(path, { ...rest, size: chosen === "range" ? { low: 0, high: largest } : largest, ...(chosen === "existing" && { existing: true }) });
    };
    const number = (title, ...keys) => {
      const node = { kind: "number", title: `${spoken(path.at(-1))}: ${title}`, least: 0, unit: title === "from" ? "" : kind.size_unit, default: title === "from" ? 0 : null };
      return form.control(node, [...path, "size", ...keys]);
    };
    const modes = [["range", "Search from"], ["fixed", "Build exactly"], ["existing", "Exists today"]];
    const numbers = mode === "range" ? [number("from", "low"), "to", number("to", "high")] : number("size");
    return form.marked(row(chooser(modes, mode, change, `${spoken(path.at(-1))}: kind of size`), numbers), [...path, "size"]);
  }

  sharing() {
    const { form, nodes } = this;
    const shares = Boolean(form.values.sharing);
    const box = h("input", { type: "checkbox", checked: shares, onchange: () => form.reshape(["sharing"], shares ? null : { key: "proportional" }) });
    const toggle = h("label", { className: "check" }, box, "The members share their surplus electricity");
    return form.marked(h("div", {}, toggle, shares && (Form.isOpen(nodes.sharing, form.values.sharing) ? form.open(nodes.sharing, ["sharing"]) : form.group(nodes.sharing, ["sharing"]))), ["sharing"]);
  }
}
