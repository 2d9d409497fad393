// The study file as forms. Every change is saved at once, and then checked.
"use strict";

// The objectives to search for, and the limits that a design must keep.
function goalsSection(form, problem) {
  const chosen = problem.objectives.map((each) => each.name);
  const goal = ({ maximize }) => (maximize ? "maximize" : "minimize");
  const toggle = (output, on) => {
    const before = form.values.objectives && Object.keys(form.values.objectives).length ? form.values.objectives : Object.fromEntries(problem.objectives.map((each) => [each.name, goal(each)]));
    if (before !== form.values.objectives) form.set(["objectives"], before);
    form.set(["objectives", output.name], on ? goal(output) : null);
  };
  const line = (output) => {
    const checked = chosen.includes(output.name);
    const box = h("input", { type: "checkbox", checked, disabled: checked && chosen.length === 1, onchange: () => toggle(output, box.checked) });
    const [side, words] = output.maximize ? ["lower", "at least"] : ["upper", "at most"];
    const own = problem.constraints.find((each) => each.name === output.name)?.[side];
    const limit = (value) => {
      const { [side]: _, ...rest } = form.get(["constraints", output.name]) ?? {};
      const kept = value !== null || "lower" in rest || "upper" in rest;
      form.set(["constraints", output.name], kept ? { ...rest, ...(value !== null && { [side]: value }) } : null);
    };
    const node = { kind: "number", title: `${output.label} ${words}`, unit: output.unit, scale: output.scale, default: own };
    const name = h("label", { className: "check" }, box, output.label, h("span", { className: "muted" }, output.maximize ? "more is better" : "less is better"));
    const bound = form.number(node, form.get(["constraints", output.name, side]), limit);
    return form.marked(h("div", { className: "goal" }, name, row(h("span", { className: "muted" }, words), bound)), ["constraints", output.name]);
  };
  const usual = (form.shownGoals = new Set([...(form.shownGoals ?? problem.offered.filter((each) => each.unit).slice(0, 5).map((each) => each.name)), ...chosen]));
  const isMain = ({ name }) => usual.has(name) || form.get(["constraints", name]) || problem.constraints.some((each) => each.name === name);
  const [main, rest] = [problem.offered.filter(isMain), problem.offered.filter((each) => !isMain(each))];
  const grid = (outputs) => h("div", { className: "goals" }, outputs.map(line));
  return panel("Goals", "Tick what the search should weigh. Set a limit on whatever a design must keep.", grid(main), rest.length > 0 && form.fold("goals", `More outputs (${rest.length})`, false, grid(rest)));
}

function rangesSection(form, problem) {
  const line = ({ name, label, unit, scale, low, high }) => {
    const end = (key, value) => form.control({ kind: "number", title: `${label}: ${key}`, scale, unit: key === "high" ? unit : "", default: value }, ["variables", name, key]);
    return form.marked(h("div", { className: "goal" }, label, row(end("low", low), "to", end("high", high))), ["variables", name]);
  };
  const ranges = problem.variables.filter((each) => !each.choices);
  const grid = h("div", { className: "goals" }, ranges.map(line));
  return panel("Ranges to search", "Equal ends fix a variable.", ranges.length > 12 ? form.fold("ranges", counted(ranges.length, "variable"), false, grid) : grid);
}

class Description {
  constructor(study, folder) {
    Object.assign(this, { study, turn: 0, asText: !study.form || Boolean(study.locked) });
    const currency = () => {
      const code = String(this.form.values.site?.currency ?? "EUR").toUpperCase();
      return { EUR: "€", GBP: "£" }[code] ?? code;
    };
    const files = folder.data.map((name) => study.relative(name));
    this.form = new Form(structuredClone(study.document), (changes) => this.after(study.change(changes)), { files, currency });
    [this.body, this.searched, this.notes] = [h("div"), h("div"), h("div")];
    this.status = h("div", { className: "status", role: "status" });
    this.undo = action("Undo", () => this.after(study.undo(), { redraw: true }));
    this.mode = action("", async () => {
      await study.saving;
      this.asText = !this.asText;
      this.draw();
      this.check();
    });
    this.next = link(Place.near("simulate"), "Next: Simulate", "button primary");
    this.bar = h("div", { className: "bar-below" }, this.status, row(this.undo, this.mode, this.next));
  }

  draw() {
    const { study, form } = this;
    form.values = structuredClone(study.document);
    Object.assign(this.mode, { textContent: this.asText ? "Back to the forms" : "Edit as text", hidden: !study.form || Boolean(study.locked) });
    if (this.asText || !study.form) {
      const text = h("textarea", { value: study.text, readOnly: Boolean(study.locked), spellcheck: false, ariaLabel: "The study file" });
      text.onchange = () => this.after(study.write(text.value));
      const locked = study.locked && note(`This file ${study.locked}, so the app only shows it. Change it in a text editor.`);
      return fill(this.body, panel(study.name, "", locked || null, text));
    }
    const sections = () => (study.kind === "site" ? new SiteForm(form, study.form).sections() : panel("Options", "Whatever you leave empty keeps the value in grey.", form.group(study.form, ["simulator", "options"])));
    fill(this.body, form.show(() => [sections(), this.searched]));
  }

  async after(saved, { redraw = false } = {}) {
    fill(this.status, busy("Saving…"));
    try {
      await saved;
    } catch (error) {
      this.turn += 1;
      return this.say(`Not saved. ${error.message}`);
    }
    if (redraw) this.draw();
    await this.check();
  }

  async check() {
    const turn = (this.turn += 1);
    fill(this.status, busy("Checking…"));
    const problem = await this.study.problem().catch((error) => ({ error: error.message }));
    if (turn !== this.turn) return;
    if (!problem.error) {
      const typing = this.searched.contains(document.activeElement) && document.activeElement.type === "number";
      if (!typing) fill(this.searched, this.study.kind !== "site" && rangesSection(this.form, problem), goalsSection(this.form, problem));
      fill(this.notes, problem.notes.length > 0 && panel("Notes on this study", "", h("ul", {}, problem.notes.map((text) => h("li", {}, text)))));
      fill(this.status, h("span", { className: "ready" }, `Saved: ${counted(problem.variables.length, "variable")}, ${counted(problem.objectives.length, "objective")}`));
    }
    this.say(problem.error);
  }

  say(error) {
    this.undo.disabled = !this.study.before.length;
    const beside = this.form.complain(this.asText ? "" : error);
    const show = beside && action("Show", () => beside.scrollIntoView({ block: "center", behavior: "smooth" }), "quiet");
    if (error) fill(this.status, h("span", { className: "bad" }, error), show);
  }
}

Pages.describe = async (view, { file }, folder) => {
  const study = await StudyFile.open(file);
  const page = new Description(study, folder);
  const download = link(Api.url("/files", { name: file }), "Download the file");
  view.append(intro(study.kind === "site" ? "Describe your site" : "Describe the study", `Changes are saved to ${file} as you make them.`, download), page.body, page.notes, page.bar);
  page.draw();
  await page.check();
};
