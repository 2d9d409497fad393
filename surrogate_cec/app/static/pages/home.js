// The first page: examples to start from, and what the folder holds.
"use strict";

// Outlines on a grid of 24.
const ICONS = {
  house: "M3 11 12 4l9 7M5 10v10h14V10M10 20v-6h4v6",
  business: "M3 20V10l6 3v-3l6 3V4h5v16zM7 17h1m4 0h1m4 0h1",
  island: "M2 20c3-2 4 1 7 0s3-1 6 0 4 0 7-1M12 17V8m0 0V2m0 6 5 3m-5-3-5 3M5 17c4-2 10-2 14 0",
  community: "M2 20v-7l4-3 4 3v7zM14 20v-7l4-3 4 3v7zM8 9V6l4-3 4 3v3M10 17h4",
};

function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  path.setAttribute("d", ICONS[name] ?? ICONS.house);
  svg.append(path);
  return svg;
}

function runState(run) {
  if (run.error) return "cannot be read";
  const state = run.running ? "running" : ["running", "interrupted"].includes(run.stopped) ? "stopped" : "";
  return [`${readable(run.done)} of ${readable(run.budget ?? run.done)} simulations`, `${readable(run.front)} Pareto-optimal`, state].filter(Boolean).join(" · ");
}

Pages.home = async (view, place, folder) => {
  const example = ({ name, title, about, site }) => {
    const start = async () => {
      const { name: file } = await Api.post("create", { example: name });
      Place.go(Place.link({ page: site ? "data" : "describe", file }));
    };
    return action([site && icon(name), h("b", {}, title), h("span", { className: "muted" }, about)], start, "example");
  };
  const examples = (site) => h("div", { className: "examples row" }, folder.examples.filter((each) => each.site === site).map(example));
  const line = (href, name, about) => h("a", { href, className: "line" }, h("b", {}, name), h("span", { className: "muted" }, about));
  const runs = (file) => folder.runs.filter((run) => run.file === file).map((run) => {
    const page = run.running || !run.front ? "search" : "decide";
    return line(Place.link({ page, file, run: run.name }), baseName(run.name), runState(run));
  });
  const studies = folder.files.map((file) => [line(Place.link({ page: "describe", file }), file, "study file"), h("div", { className: "nested" }, runs(file))]);
  const models = folder.models.map((model) => line(Place.link({ page: "surrogate", model }), model, "surrogate"));
  const own = [studies, runs(null), models].flat(Infinity);
  const opened = (name) => Place.go(Place.link(name.endsWith(".toml") ? { page: "describe", file: name } : { page: "data", data: name }));
  view.append(...[
    intro("What should you build?", "Describe a place, let the search try designs for it, and choose among the best."),
    own.length > 0 && panel("Go on with your work", `In ${folder.folder}`, own),
    panel("Start from an example", "Each runs as it is. Then put in your own demand, prices and equipment.", examples(true)),
    panel("Or start from a file", "", dropZone("Drop a meter file or a study file here", folder.most_upload_bytes, opened)),
    panel("Systems from published papers", "", examples(false)),
  ].filter(Boolean));
};
