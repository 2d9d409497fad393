// One design of a search: its report, a refinement of it, and how it fares at other prices.
"use strict";

function refinePanel(run, trial) {
  const [budget, field] = wholeField("Simulations", 40, { min: 1 });
  const start = action("Refine it", async () => {
    const job = await Api.post("refine", { run, trial, budget: budget.valueAsNumber });
    Place.go(Place.near("search", { run: job.out }));
  }, "primary");
  const about = "A short search around this design drops what it does not need, and improves it without making any goal noticeably worse.";
  return panel("Refine this design", about, h("div", { className: "fields" }, field), row(start));
}

async function sweepPanel(run, trial) {
  const offered = await Api.get("sweepable", { run });
  const boxes = offered.map(({ key, usual }) => h("input", { type: "checkbox", checked: usual, value: key }));
  const line = (each, i) => h("label", { className: "check" }, boxes[i], each.title, h("span", { className: "muted" }, readable(each.value)));
  const lines = offered.map(line);
  const grid = (usual) => h("div", { className: "goals" }, lines.filter((_, i) => offered[i].usual === usual));
  const [percent, field] = wholeField("Up and down by (%)", 20, { min: 1, max: 99 });
  const report = h("div", { className: "report" });
  const start = action("Sweep", async () => {
    const options = boxes.filter((box) => box.checked).map((box) => box.value);
    await showReport(report, await Api.post("sweep", { run, trial, options, percent: percent.valueAsNumber }), "Simulating each case.", "sweep.html");
  }, "primary");
  const more = h("details", {}, h("summary", {}, "Other settings to vary"), grid(false));
  return [panel("What if prices differ?", "Each ticked setting goes down and up in turn, and the design is simulated again.", grid(true), more, h("div", { className: "fields" }, field), row(start)), report];
}

Pages.design = async (view, { run, tab = "report", trial: typed }) => {
  const trial = Number(typed);
  const tabs = { report: "Flows, bills and ageing", sweep: "Other prices", refine: "Refine" };
  const pills = Object.entries(tabs).map(([name, text]) => h("a", { href: Place.near("design", { trial, tab: name }), className: "pill", ariaCurrent: name === tab }, text));
  view.append(intro(`Trial ${trial}`, `of ${baseName(run)}`, link(Place.near("decide"), "Back to the shortlist")), row(pills));
  if (tab === "refine") return view.append(refinePanel(run, trial));
  if (tab === "sweep") return view.append(...(await sweepPanel(run, trial)));
  const report = view.appendChild(h("div", { className: "report" }));
  await showReport(report, await Api.post("simulate", { run, trial }), "Simulating it in detail.");
};
