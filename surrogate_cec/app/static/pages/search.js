// Starting a search, and watching, stopping and resuming it.
"use strict";

const EFFORTS = [[60, "Quick look"], [150, "Standard"], [400, "Thorough"]];
const STRATEGY_NOTES = { hybrid: "hybrid (recommended)", nsga3: "nsga3 (for thousands of simulations)", sobol: "sobol (an even sample, to train on)" };

function wholeField(title, value, limits, help) {
  const input = h("input", { type: "number", step: 1, value, ...limits });
  return [input, labelled(title, input, help)];
}

function newSearch(file, folder, problem) {
  const [budget, budgetField] = wholeField("Simulations", 150, { min: 1 }, "You can add more later.");
  const [seed, seedField] = wholeField("Seed", 0, { min: 0 }, "The same seed gives the same result.");
  const [workers, workersField] = wholeField("Workers", 1, { min: 1, max: folder.most_workers }, "Simulations at once. It pays for slow ones.");
  const [confirm, confirmField] = wholeField("Finalists to confirm", "", { min: 1 }, "They run again in other scenarios.");
  const strategy = chooser(folder.strategies.map((name) => [name, STRATEGY_NOTES[name] ?? name]), "hybrid");
  const pills = EFFORTS.map(([count, title]) => h("button", { className: "pill", value: count, onclick: () => mark((budget.value = count)) }, title));
  const mark = () => pills.forEach((pill) => (pill.ariaPressed = pill.value === budget.value));
  mark((budget.oninput = mark));
  const start = action("Start the search", async () => {
    const numbers = Object.entries({ budget, seed, workers, confirm }).filter(([, input]) => input.value !== "");
    const job = await Api.post("optimize", { file, strategy: strategy.value, ...Object.fromEntries(numbers.map(([key, input]) => [key, input.valueAsNumber])) });
    Place.go(Place.near("search", { run: job.out }));
  }, "primary");
  const about = `${counted(problem.variables.length, "variable")}, for ${problem.objectives.map((each) => each.label).join(" · ")}`;
  const more = h("details", {}, h("summary", {}, "More settings"), h("div", { className: "fields" }, seedField, workersField, problem.stochastic && confirmField));
  return panel("A new search", about, row(pills), h("div", { className: "fields" }, budgetField, labelled("Strategy", strategy)), more, row(start));
}

function changesTable(changes) {
  if (!changes.length) return note("No better design was found near this one.");
  const line = (tag, [label, ...values]) => h("tr", {}, h("th", {}, label), values.map((value) => h(tag, { className: "number" }, value)));
  return h("table", { className: "changes" }, h("thead", {}, line("th", ["", "Before", "Refined"])), h("tbody", {}, changes.map((each) => line("td", each))));
}

class Watch {
  constructor(run) {
    Object.assign(this, { run, axes: [] });
    this.bar = h("progress", { ariaLabel: "Simulations done" });
    [this.headline, this.controls, this.pickers, this.plot, this.said] = [h("p", { className: "headline", role: "status" }), h("div"), row(), h("div"), h("div")];
    this.element = panel(baseName(run), "", this.headline, this.bar, this.controls, this.pickers, this.plot, this.said);
  }

  async follow() {
    do {
      const [[x, y], started] = [this.axes, performance.now()];
      const found = await Api.get("progress", { run: this.run, x, y }).catch(() => null);
      if (found) await this.draw(found);
      if (found && found.job.state !== "running") return;
      await pause(Math.max(1500, 6 * (performance.now() - started))); // the search needs the processor more
    } while (this.element.isConnected);
  }

  async draw(found) {
    const { job, done = 0, front = 0, failed, left } = found;
    const [running, budget] = [job.state === "running", found.budget ?? job.budget ?? done];
    const unfinished = found.error || ["running", "interrupted", "failing", "outage"].includes(found.stopped);
    const state = running ? (job.stopping ? "Stopping" : found.error ? "Starting" : "Searching") : unfinished ? "Stopped" : "Finished";
    const facts = [`${readable(done)} of ${readable(budget)} simulations`, front && `${readable(front)} Pareto-optimal`, failed && `${readable(failed)} failed`, left, running && !done && "the first may take a minute"];
    fill(this.headline, h("b", {}, state), ` · ${facts.filter(Boolean).join(" · ")}`);
    Object.assign(this.bar, { max: budget || 1, value: done, className: running ? "running" : "" });
    const shape = `${state} ${Boolean(found.figure)}`;
    if (shape !== this.shape) fill(this.controls, this.buttons(found, running, unfinished, budget), found.changes && changesTable(found.changes));
    this.shape = shape;
    const error = job.error || (job.state === "none" && found.error);
    const said = JSON.stringify([error, job.notes, job.command]);
    if (said !== this.saidLast) fill(this.said, error && note(error, "error"), notes(job), command(job.command));
    this.saidLast = said;
    if (!found.figure || !this.element.isConnected) return;
    if (!this.axes.length) {
      this.axes = found.axes;
      const picker = (i) => chooser(found.columns, this.axes[i], async (name) => {
        this.axes[i] = name;
        this.draw(await Api.get("progress", { run: this.run, x: this.axes[0], y: this.axes[1] }));
      }, ["Horizontal axis", "Vertical axis"][i]);
      fill(this.pickers, picker(1), "against", picker(0));
    }
    await Page.draw(this.plot, found.figure);
  }

  buttons({ job, figure, done = 0 }, running, unfinished, budget) {
    const decide = figure && link(Place.near("decide", { run: this.run }), running ? "Look at the results so far" : "Next: Decide", running || unfinished ? "button" : "button primary");
    if (running) return row(action("Stop", () => Api.post("stop", { out: this.run })), decide, h("span", { className: "muted" }, "It goes on if you close this page."));
    const goOn = (total) => async () => {
      if (job.refines) await Api.post("refine", { ...job.refines, into: this.run });
      else await Api.post("optimize", { run: this.run, budget: total(), workers: job.asked?.workers, confirm: job.asked?.confirm });
      this.follow();
    };
    if (unfinished) return row(action("Resume", goOn(() => budget), "primary"), decide);
    const more = h("input", { type: "number", min: 1, value: 100, ariaLabel: "Further simulations" });
    return row(decide, !job.refines && row(action("Search on", goOn(() => Math.max(budget, done) + more.valueAsNumber)), "for", h("span", { className: "entry" }, more, h("span", {}, "more"))));
  }
}

function runPills(folder, { file = null, run, page }) {
  const own = folder.runs.filter((each) => each.file === file);
  const pill = ({ name }) => h("a", { href: Place.link({ page, file, run: name }), className: "pill", ariaCurrent: name === run }, baseName(name));
  return own.length > 1 && row(h("span", { className: "muted" }, "Searches"), own.map(pill));
}

Pages.search = async (view, place, folder) => {
  view.append(intro("Search", "The search looks for the designs that no other beats in everything: the Pareto front.", runPills(folder, place)));
  if (place.run) {
    const watch = new Watch(place.run);
    view.append(watch.element);
    watch.follow();
  }
  const problem = place.file && (await readyProblem(view, place.file));
  if (problem) view.append(newSearch(place.file, folder, problem));
};
