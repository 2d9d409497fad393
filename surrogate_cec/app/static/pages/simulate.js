// One design at a time: today's, or one with the sizes that the user sets.
"use strict";

// Runs a job that writes a report, and shows that.
async function showReport(element, started, doing, page = "report.html") {
  const status = h("div");
  fill(element, status);
  status.scrollIntoView({ block: "nearest", behavior: "smooth" });
  const job = await follow(status, started, doing);
  if (!job) return;
  element.append(...framed(`${job.out}/${page}`, "Report"));
  element.scrollIntoView({ behavior: "smooth" });
}

Pages.simulate = async (view, { file }) => {
  view.append(intro("Try a design", "See the flows, bills and ageing of one design. Start with today's, and check it against your own bill.", link(Place.near("search"), "Next: Search", "button primary")));
  const problem = await readyProblem(view, file);
  if (!problem) return;
  const start = Object.fromEntries(problem.variables.map((each) => [each.name, each.start]));
  const values = { ...start };
  const report = h("div", { className: "report" });
  const simulate = async (changed) => showReport(report, await Api.post("simulate", { file, values: changed }), "Simulating. The first run takes longer, as it compiles the model.");
  const changed = (design) => Object.fromEntries(Object.entries(design).filter(([name, value]) => !problem.baseline || value !== start[name]));
  view.append(
    panel("", "", variableControls(problem.variables, values), row(action("Simulate this design", () => simulate(changed(values)), "primary"), problem.baseline && action("Simulate today's", () => simulate(changed(problem.baseline))))),
    report,
  );
};
