// Meter, weather and price files: each as it was read, and where the study uses it.
"use strict";

const FILE_KINDS = [["load", "Electricity or heat demand"], ["weather", "Weather"], ["prices", "Prices"]];

const READING_WORDS = {
  ...{ repeat: "Repeat nearby days", profile: "With a standard profile", zero: "With zeros" },
  ...{ dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" },
  ...{ start: "Start of the step", end: "End of the step", ".": "Point", ",": "Comma" },
};

// The places in a study file that take a file of this kind.
function targetsOf(study, kind) {
  const { document: tables, form } = study;
  if (!form) return [];
  if (study.kind !== "site") {
    const kindOf = ({ key }) => (key.startsWith("weather") ? "weather" : key.startsWith("price") ? "prices" : "load");
    const fields = form.fields.filter((each) => each.kind === "file" && kindOf(each) === kind);
    return fields.map(({ key, title }) => ({ title, keys: ["simulator", "options", key] }));
  }
  const each = (table, titles) => Object.entries(tables[table] ?? {}).flatMap(([name, { label }]) => {
    return Object.entries(titles).map(([key, title]) => ({ title: `${title} ${label || spoken(name)}`, keys: [table, name, key] }));
  });
  if (kind === "weather") return [{ title: "The site's weather", keys: ["site", "weather"] }];
  if (kind === "prices") return each("tariffs", { import_per_kwh: "Import price of", export_per_kwh: "Export price of" });
  return each("members", { power: "Electricity demand of", heat: "Heat demand of" });
}

function changesToUse(study, { keys }, file, options) {
  if (study.kind === "site") return [[keys, Object.keys(options).length ? { file, ...options } : file]];
  // A paper's system has one option for each way of reading each file, and a few for all files.
  const known = study.form.fields.map((each) => each.key);
  const own = known.filter((key) => key.startsWith(`${keys.at(-1)}_`) && !study.form.fields.find((each) => each.key === key && each.kind === "file"));
  const keyOf = (option) => [`${keys.at(-1)}_${option}`, option, `data_${option}`].find((key) => known.includes(key)) ?? option;
  const values = { ...Object.fromEntries(own.map((key) => [key, null])), ...Object.fromEntries(Object.entries(options).map(([option, value]) => [keyOf(option), value])) };
  return [[keys, file], ...Object.entries(values).map(([key, value]) => [["simulator", "options", key], value])];
}

function seriesFacts(series) {
  const tile = (label, value, unit = "", more = "") => value != null && h("div", { className: "tile" }, h("div", { className: "label" }, label), h("div", { className: "value" }, `${typeof value === "number" ? readable(value) : value} ${unit}`), h("div", { className: "muted" }, more));
  if (series.error) return note(series.error);
  const price = `${series.currency ?? ""}/kWh`;
  return h("div", { className: "tiles" }, [
    series.annual_kwh != null ? tile("In a year", series.annual_kwh, "kWh", `from ${series.year_from}`) : tile("In all", series.total_kwh, "kWh", "less than a whole year"),
    tile("Sunshine in a year", series.annual_kwh_per_m2, "kWh/m²"),
    tile("Mean air", series.mean_temperature_c, "°C", series.latitude == null ? "" : `at ${readable(series.latitude)}°, ${readable(series.longitude)}°`),
    tile("Peak", series.peak_kw, "kW", series.peak_at?.slice(0, 16).replace("T", " ")),
    tile("Mean price", series.mean_per_kwh, price),
    tile("Highest price", series.peak_per_kwh, price),
    tile("Step", series.step_minutes, "min", `${series.start.slice(0, 10)} to ${series.end.slice(0, 10)}, ${series.timezone}`),
    tile("Missing", series.missing_hours, "h", series.gaps ?? "no gaps"),
  ]);
}

class DataFile {
  constructor(name, study, folder) {
    Object.assign(this, { name, study, folder, kind: null, options: {}, asked: new Set(), turn: 0 });
    this.form = new Form(this.options, () => this.read());
    [this.shown, this.usage] = [h("div"), h("div")];
    this.element = panel(baseName(name), "", this.shown, this.usage);
  }

  async read() {
    const turn = (this.turn += 1);
    this.element.ariaBusy = true;
    if (!this.found) fill(this.shown, busy("Reading…"));
    const found = await Api.post("inspect", this.options, { name: this.name, kind: this.kind }).catch((error) => ({ question: error.message }));
    if (turn !== this.turn) return;
    this.element.ariaBusy = false;
    this.found = found;
    if (found.choices?.length || found.series?.length > 1) this.columns = found.choices ?? found.series.map((each) => each.name);
    const series = found.series ?? [];
    // The reader names options by their flags, and this page by their fields.
    const titles = Object.fromEntries(this.folder.read_options.fields.map((each) => [each.key, each.title]));
    const inWords = (text) => text.replace(/`?--([a-z-]+)`?/g, (flag, name) => {
      const key = name.replaceAll("-", "_");
      this.asked.add(key);
      return titles[key] ? `“${titles[key]}”` : flag;
    }).replace(/^./, (letter) => letter.toUpperCase());
    Object.assign(found, { question: found.question && inWords(found.question), notices: found.notices?.map(inWords) });
    const [several, short] = [series.length > 1, series.length === 1 && [series[0].annual_kwh, series[0].annual_kwh_per_m2].includes(null)];
    for (const key of found.options ?? []) this.asked.add(key);
    if (several) this.asked.add("column");
    else if (short || series[0]?.missing_hours) this.asked.add("fill_gaps");
    this.draw(several ? "The file holds several series. Choose the one to use." : short && !this.options.fill_gaps ? "A study needs a whole year. Say how to fill the rest." : "");
  }

  draw(advice) {
    const { found, form } = this;
    const fields = this.folder.read_options.fields.toSorted((a, b) => (b.key === "column") - (a.key === "column")).map((each) => {
      const choices = each.key === "column" && this.columns ? { kind: "choice", choices: this.columns } : {};
      const texts = each.choices?.map((choice) => READING_WORDS[choice] ?? choice);
      return { ...each, texts, ...choices, main: this.asked.has(each.key), unset: this.asked.has(each.key) ? "Choose…" : "As the file says" };
    });
    const kind = chooser([...(found.kind ? [] : [[null, "Choose…"]]), ...FILE_KINDS], this.kind ?? found.kind, (chosen) => {
      this.kind = chosen;
      this.read();
    }, "What the file holds");
    fill(this.shown, [
      row("Read as", kind, h("span", { className: "muted" }, found.format)),
      (found.question || advice) && note(found.question ?? advice, "question"),
      form.show(() => form.group({ fields }, [])),
      found.series?.length === 1 && seriesFacts(found.series[0]),
      found.plots?.map((plot) => h("figure", {}, h("figcaption", {}, plot.title), chart(plot))),
      found.notices?.length > 0 && h("ul", { className: "muted" }, found.notices.map((text) => h("li", {}, text))),
      command(found.command),
    ].map((each) => each || null));
    fill(this.usage, found.series?.length === 1 && (this.study ? this.inStudy() : this.inNewStudy()));
  }

  async use(study, target) {
    await study.change(changesToUse(study, target, study.relative(this.name), { ...this.options }));
    return study.problem();
  }

  inStudy() {
    const targets = this.study.locked ? [] : targetsOf(this.study, this.found.kind);
    if (!targets.length) return muted("This study has no place for such a file.");
    let [target] = targets;
    const said = h("div");
    const use = action("Use in the study", async () => {
      fill(said, busy("Checking…"));
      const { error } = await this.use(this.study, target).finally(() => fill(said));
      fill(said, error ? note(error, "error") : note(`Saved. The study now takes this from the file: ${target.title}.`, "done"));
      if (!error) said.append(link(Place.near("describe"), "Next: Describe", "button primary"));
    }, "primary");
    return h("div", { className: "decision" }, row("Use it as", chooser(targets.map((each) => [each, each.title]), target, (chosen) => (target = chosen), "Use it as"), use), said);
  }

  inNewStudy() {
    const start = ({ name: example, title }) => action(title, async () => {
      const { name: file } = await Api.post("create", { example });
      const study = await StudyFile.open(file);
      await this.use(study, targetsOf(study, this.found.kind)[0]);
      Place.go(Place.link({ page: "describe", file }));
    }, "primary");
    return h("div", { className: "decision" }, row("Plan with it for a", this.folder.examples.filter((each) => each.site).map(start)));
  }
}

Pages.data = async (view, { file, data }, folder) => {
  const study = file && (await StudyFile.open(file));
  const open = (name) => Place.go(name.endsWith(".toml") ? Place.link({ page: "describe", file: name }) : Place.near("data", { data: name }));
  const tabs = folder.data.slice(0, 40).map((name) => h("a", { href: Place.near("data", { data: name }), className: "pill", ariaCurrent: name === data }, baseName(name)));
  const next = file && link(Place.near("describe"), data ? "Next: Describe" : "Go on without files");
  view.append(
    intro("Your data", "With your own meter, weather or price files, the results are those of your place. Without them, standard profiles stand in.", next),
    panel("", "", dropZone("Drop meter, weather or price files here", folder.most_upload_bytes, open), tabs.length > 0 && row(tabs)),
  );
  if (!data) return;
  const shown = new DataFile(data, study, folder);
  view.append(shown.element);
  await shown.read();
};
