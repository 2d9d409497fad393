// A search's shortlist under the user's weights and limits, above the report's explorer.
"use strict";

const IMPORTANCE = ["not at all", "a little", "somewhat", "much", "most"];

// The limits of the explorer, as `pick` takes them.
function limitTexts(designs) {
  return [...designs.limits].flatMap(([column, [low, high]]) => {
    if (column.choices) {
      const kept = column.choices.filter((_, i) => i >= low && i <= high);
      return kept.length < column.choices.length ? [`${column.name}=${kept.join("|")}`] : [];
    }
    const sides = [[">=", low], ["<=", high]].filter(([, value]) => Number.isFinite(value));
    return sides.map(([sign, value]) => `${column.name}${sign}${Number((value / column.scale).toPrecision(15))}`);
  });
}

class Decision {
  constructor(run, cards, { designs, comparison }) {
    Object.assign(this, { run, cards, designs, weights: null, turn: 0 });
    comparison.extra = (trial) => h("a", { href: Place.near("design", { run, trial }), className: "open" }, "Open");
    designs.on("selection", () => this.pickSoon());
  }

  // For each objective, how much it matters and the worst value that is acceptable.
  priorities() {
    const { designs } = this;
    const objectives = designs.ofKind("objective");
    const sliders = objectives.map(({ label }) => h("input", { type: "range", min: 0, max: 4, value: 2, ariaLabel: `${label} matters` }));
    const line = (column, i) => {
      const word = h("span", { className: "muted" }, IMPORTANCE[2]);
      sliders[i].oninput = () => {
        word.textContent = IMPORTANCE[sliders[i].value];
        const weights = sliders.map((each) => [0, 0.5, 1, 3, 10][each.value]);
        this.weights = new Set(weights).size > 1 ? Object.fromEntries(objectives.map(({ name }, j) => [name, weights[j]])) : null;
        this.pickSoon();
      };
      const [side, words] = column.maximize ? [0, "at least"] : [1, "at most"];
      const limit = h("input", { type: "number", step: "any", placeholder: words, ariaLabel: `${column.label} ${words}` });
      limit.onchange = () => {
        const range = (designs.limits.get(column) ?? [-Infinity, Infinity]).with(side, limit.value === "" ? [-Infinity, Infinity][side] : limit.valueAsNumber);
        designs.limit(column, range.some(Number.isFinite) ? range : null);
      };
      designs.on("selection", () => {
        const value = designs.limits.get(column)?.[side];
        limit.value = Number.isFinite(value) ? value : "";
      });
      return h("div", { className: "priority" }, h("div", {}, h("b", {}, column.label), " ", word), sliders[i], h("span", { className: "entry" }, limit, h("span", {}, column.unit)));
    };
    return h("div", { className: "fields" }, objectives.map(line));
  }

  choice() {
    return { limits: limitTexts(this.designs), weights: this.weights };
  }

  pickSoon() {
    clearTimeout(this.timer);
    this.cards.ariaBusy = true;
    this.timer = setTimeout(() => (document.querySelector(".track:active") ? this.pickSoon() : this.pick()), 250);
  }

  async pick() {
    const turn = (this.turn += 1);
    const { run, cards, designs } = this;
    const found = await Api.post("pick", this.choice(), { run }).catch((error) => ({ error }));
    if (turn !== this.turn || !cards.isConnected) return;
    cards.ariaBusy = false;
    if (found.error) return fill(cards, note(found.error.message, "error"));
    cards.innerHTML = found.html; // the report's own cards, escaped by its template
    for (const card of cards.querySelectorAll(".card")) {
      fill(card.querySelector(".actions"), link(Place.near("design", { run, trial: card.dataset.trial }), "Look closer"));
    }
    cards.append(command(found.command));
    designs.relist(found.trials);
  }
}

function needsSearch(view, title) {
  view.append(intro(title), panel("No search yet", "This step works on the results of a search.", link(Place.near("search"), "Go to Search", "button primary")));
}

Pages.decide = async (view, place, folder) => {
  const { run } = place;
  if (!run) return needsSearch(view, "Decide");
  const download = (file, text) => link(Api.url("/download", { run, file }), text);
  let decision;
  const report = action("Download the report", async () => {
    const { name } = await Api.post("report", decision.choice(), { run });
    h("a", { href: Api.url("/files", { name, download: true }) }).click();
  }, "primary");
  report.hidden = true;
  const state = folder.runs.find((each) => each.name === run);
  const downloads = [report, download("front.csv", "Pareto front (CSV)"), download("trials.csv", "All trials (CSV)")];
  view.append(intro("What should we build?", state && `${baseName(run)}: ${runState(state)}`, downloads), runPills(folder, place) || "");
  const wait = view.appendChild(busy("Reading the results…"));
  const found = await Api.get("explorer", { run }).finally(() => wait.remove());
  if (!view.isConnected) return;
  const [cards, priorities] = [h("section", { id: "shortlist" }), h("section", { id: "priorities" })];
  view.append(cards, priorities, h("div", { innerHTML: found.html }));
  decision = new Decision(run, cards, explore(found.designs));
  const { designs } = decision;
  fill(priorities, h("h2", {}, "What matters to you?"), muted("Weigh the goals, or set a limit. The shortlist follows."), decision.priorities());
  for (const [name, sign, value] of found.limits) {
    const column = designs.columns.find((each) => each.name === name);
    designs.limit(column, sign.startsWith("<") ? [-Infinity, value * column.scale] : [value * column.scale, Infinity]);
  }
  report.hidden = false;
  await decision.pick();
};
