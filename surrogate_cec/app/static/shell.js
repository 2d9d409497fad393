// The frame around the pages: the steps at the top, and which page the address asks for.
"use strict";

const STEPS = { data: "Data", describe: "Describe", simulate: "Simulate", search: "Search", decide: "Decide", surrogate: "Surrogate" };

function drawSteps({ page, file, run }) {
  const names = file ? Object.keys(STEPS) : run ? ["search", "decide", "surrogate"] : [];
  const current = page === "design" ? "decide" : page;
  const step = (name, i) => h("a", { href: Place.near(name), ariaCurrent: name === current ? "step" : null }, name !== "surrogate" && h("i", {}, i + 1), STEPS[name]);
  fill(document.getElementById("steps"), names.map(step)).querySelector("[aria-current]")?.scrollIntoView({ inline: "center", block: "nearest" });
  document.getElementById("subject").textContent = file ?? run ?? "";
  document.title = [STEPS[current], file ?? run, "surrogate-cec"].filter(Boolean).join(" · ");
}

async function showPage() {
  const main = document.getElementById("view");
  for (const plot of main.querySelectorAll(".js-plotly-plot")) Plotly.purge(plot);
  // A page that is still loading when the next one starts then fills an element that nobody sees.
  const view = h("div", { ariaBusy: true });
  fill(main, view);
  scrollTo(0, 0);
  try {
    await StudyFile.saving;
    const folder = await Api.get("folder");
    if (!view.isConnected) return;
    const place = Place.now();
    const latest = place.file && !place.run && folder.runs.find((each) => each.file === place.file);
    if (latest) history.replaceState(null, "", Place.link(Object.assign(place, { run: latest.name })));
    drawSteps(place);
    await (Object.hasOwn(Pages, place.page) ? Pages[place.page] : Pages.home)(view, place, folder);
  } catch (error) {
    view.append(note(error.message, "error"));
  }
  view.ariaBusy = false;
}

// A file that misses the drop zone would otherwise replace the app.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", showPage);
showPage();
