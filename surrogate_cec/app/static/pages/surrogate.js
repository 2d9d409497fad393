// A surrogate of a search's simulations: training it, validating it, and sliders on it.
"use strict";

function predictionPanel(name, model, design) {
  const values = Object.fromEntries(model.variables.map((each) => [each.name, design?.[each.name] ?? each.start]));
  const [outputs, said] = [h("div", { className: "predictions" }), h("div")];
  const line = ({ label, r2 }, { texts: [value, low, high], shares: [at, from, to] }) => {
    const trust = r2 === null ? ["", "not tested"] : r2 >= 0.9 ? ["good", "reliable"] : r2 >= 0.6 ? ["warn", "rough"] : ["bad", "unreliable"];
    const badge = h("span", { className: `badge ${trust[0]}`, title: `R² on held-out rows: ${readable(r2)}` }, trust[1]);
    const band = h("div", { className: "band", style: `--at: ${at}; --from: ${from}; --to: ${to}` });
    return h("div", {}, h("div", { className: "values" }, h("span", {}, label, " ", badge), h("b", {}, `≈ ${value}`)), band, h("small", {}, `90 % interval: ${low === high ? "narrower than the digits shown" : `${low} to ${high}`}`));
  };
  // One request at a time, and then one for wherever the sliders are by then.
  let [asking, stale] = [false, false];
  async function predict() {
    stale = true;
    if (asking) return;
    for (asking = true; stale; ) {
      stale = false;
      const found = await Api.post("predict", { design: values }, { name }).catch((error) => ({ error }));
      fill(said, found.error && note(found.error.message, "error"), found.broken?.map((rule) => note(`This design breaks a rule: ${rule}`)), found.doubts?.map((text) => note(text)));
      if (found.error) continue;
      fill(outputs, model.outputs.map((each) => line(each, found.outputs[each.name])));
      for (const field of controls.children) field.classList.toggle("inactive", found.inactive.includes(field.dataset.variable));
    }
    asking = false;
  }
  const controls = variableControls(model.variables, values, predict);
  predict();
  const file = Place.now().file;
  const report = h("div", { className: "report" });
  const simulate = file && action("Simulate this design", async () => showReport(report, await Api.post("simulate", { file, values }), "Simulating."));
  const predicted = h("div", { className: "predicted" }, h("h3", {}, "Predicted, not simulated"), said, outputs, row(simulate));
  return [panel("What if?", `Estimates from ${counted(model.rows, "simulation")}. Simulate a design before you rely on it.`, h("div", { className: "two" }, controls, predicted)), report];
}

function validationPanel(model) {
  const report = h("div", { className: "report" });
  const validate = (on) => async () => showReport(report, await Api.post("validate", { model, on }), "Validating.", "validation.html");
  const buttons = row(action("Cross-validate", validate("rows")), action("Test on 100 fresh simulations", validate("simulations")));
  return [panel("How far can it be trusted?", "Cross-validation needs no further simulations. Fresh ones are the harder test.", buttons), report];
}

Pages.surrogate = async (view, place, folder) => {
  const name = place.model ?? (place.run && `models/${baseName(place.run)}`);
  if (!name) return needsSearch(view, "Surrogate");
  view.append(intro("Surrogate", "A fast stand-in for the simulator, learned from a search's simulations.", !place.model && runPills(folder, place)));
  const [status, trained] = [h("div"), folder.models.includes(name)];
  const watch = async (job) => (await follow(status, job, "Training.")) && Place.go(location.hash);
  const train = !place.model && action(trained ? "Train it again" : "Train a surrogate", async () => watch(await Api.post("train", { run: place.run })), trained ? "" : "primary");
  const job = await Api.get("job", { out: name });
  if (trained && job.state !== "running") {
    // The sliders start at the first design of the shortlist.
    const first = !place.model && Api.post("pick", { limits: [] }, { run: place.run }).catch(() => null);
    view.append(...predictionPanel(name, await Api.get("model", { name }), (await first)?.first?.[0]), ...validationPanel(name));
  }
  if (train) view.append(panel("Training", `On the simulations of ${baseName(place.run)}. It takes about a minute.`, row(train), status));
  if (job.state === "running") watch(job);
  else follow(status, job);
};
