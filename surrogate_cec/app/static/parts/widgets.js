// Small things that several pages show.
"use strict";

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const baseName = (path) => path.split("/").at(-1);
const counted = (count, noun) => `${readable(count)} ${noun}${count === 1 ? "" : "s"}`;
const note = (text, tone = "") => h("p", { className: `notice ${tone}`, role: tone === "error" ? "alert" : null }, text);
const muted = (...text) => h("p", { className: "muted" }, text);
const busy = (text) => h("p", { className: "busy", role: "status" }, text);
const link = (href, text, className = "button") => h("a", { href, className }, text);
const row = (...children) => h("div", { className: "row" }, children);

function fill(element, ...children) {
  element.replaceChildren(...h("div", {}, children).childNodes);
  return element;
}

function panel(title, about, ...children) {
  return h("section", {}, title && h("h2", {}, title), about && muted(about), children);
}

function intro(title, about, ...beside) {
  return h("div", { className: "intro" }, h("div", {}, h("h1", {}, title), about && muted(about)), row(beside));
}

function labelled(title, control, help) {
  const text = h("span", { className: "title" }, title);
  return h("div", { className: "field" }, h("label", {}, text, control), help && h("small", {}, help));
}

// `choices` are values, or pairs of a value and its text.
function chooser(choices, chosen, onchange, ariaLabel = null) {
  const pairs = choices.map((each) => (Array.isArray(each) ? each : [each, String(each)]));
  const select = h("select", { ariaLabel }, pairs.map(([value, text]) => new Option(text, value ?? "")));
  select.selectedIndex = Math.max(0, pairs.findIndex(([value]) => value === chosen));
  select.onchange = () => onchange?.(pairs[select.selectedIndex][0]);
  return select;
}

// A button that waits for its work, and shows beside itself what went wrong.
function action(text, work, className = "") {
  const button = h("button", { className, type: "button" }, text);
  let complaint = null;
  button.onclick = async () => {
    complaint?.remove();
    button.disabled = true;
    try {
      await work();
    } catch (error) {
      (button.closest(".row") ?? button).after((complaint = note(error.message, "error")));
    } finally {
      button.disabled = false;
    }
  };
  return button;
}

function command(text) {
  const copy = action("Copy", () => navigator.clipboard.writeText(text), "quiet");
  return text && h("div", { className: "command" }, h("span", {}, "As a command"), h("code", {}, text), copy);
}

function chart(figure) {
  const element = h("div", { style: `height: ${figure.layout.height}px` });
  requestAnimationFrame(() => element.isConnected && Page.draw(element, figure));
  return element;
}

// A report of the folder, within the page.
function framed(name, title) {
  const frame = h("iframe", { title, src: Api.url("/files", { name }) });
  const open = h("a", { href: frame.src, target: "_blank", className: "button" }, "Open in a new tab");
  return [row(link(Api.url("/files", { name, download: true }), "Download"), open), frame];
}

function notes({ notes: texts = [] }) {
  const list = h("ul", { className: "muted" }, texts.map((text) => h("li", {}, text)));
  return texts.length > 0 && h("details", {}, h("summary", {}, counted(texts.length, "note")), list);
}

// Shows a job in `element` until it ends. Gives its status if it did its work.
async function follow(element, job, doing) {
  const line = busy(doing);
  const stop = action("Stop", () => Api.post("stop", { out: job.out }));
  if (job.state === "running") fill(element, row(line, stop), command(job.command));
  while (job.state === "running") {
    await pause(500);
    if (!element.isConnected) return null;
    job = await Api.get("job", { out: job.out }).catch(() => job);
    line.textContent = `${doing} ${job.last.startsWith("Note") ? "" : job.last.slice(0, 120)}`;
  }
  const ended = { failed: note(job.error, "error"), stopped: note("It was stopped.") }[job.state];
  fill(element, ended, notes(job), command(job.command));
  return job.state === "done" ? job : null;
}

function dropZone(text, mostBytes, onstored) {
  const input = h("input", { type: "file", multiple: true });
  const status = h("div");
  const zone = h("label", { className: "drop" }, input, h("b", {}, text), h("span", { className: "muted" }, "or click to choose. They stay on this computer."));
  async function store(files) {
    try {
      let stored = null;
      for (const file of files) {
        if (file.size > mostBytes) throw new Error(`${file.name} is too large: the app takes up to ${mostBytes / 2 ** 20} MiB.`);
        fill(status, busy(`Copying ${file.name}…`));
        stored = await Api.put("upload", file, { name: file.name });
      }
      fill(status);
      if (stored) onstored(stored.name);
    } catch (error) {
      fill(status, note(error.message, "error"));
    }
    input.value = "";
  }
  input.onchange = () => store([...input.files]);
  zone.ondragover = zone.ondragleave = (event) => zone.classList.toggle("over", event.type === "dragover");
  zone.ondrop = (event) => {
    zone.classList.remove("over");
    store([...event.dataTransfer.files]);
  };
  return [zone, status];
}

// A control for each of a problem's variables. They write to `values`.
function variableControls(variables, values, onchange = () => {}) {
  const control = (variable) => {
    const { name, label, unit, scale, choices, low, high, log, step } = variable;
    const set = (value) => {
      values[name] = value;
      onchange();
    };
    if (choices) return labelled(label, chooser(choices, values[name], set));
    const shown = (value) => Number((value * scale).toPrecision(6));
    const place = (value) => (log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low));
    const tidy = (value) => {
      const near = step ? Number((low + Math.round((value - low) / step) * step).toPrecision(12)) : Number(value.toPrecision(3));
      return near < variable.min_size ? low : Math.min(Math.max(near, low), high);
    };
    const number = h("input", { type: "number", step: "any", value: shown(values[name]) });
    const slider = h("input", { type: "range", min: 0, max: 1, step: 0.005, ariaLabel: `${label} slider`, disabled: low === high });
    slider.value = place(values[name]);
    slider.oninput = () => {
      set(tidy(log ? low * (high / low) ** slider.valueAsNumber : low + slider.valueAsNumber * (high - low)));
      number.value = shown(values[name]);
    };
    number.onchange = () => {
      if (number.value === "") number.value = shown(values[name]);
      set(Number((number.valueAsNumber / scale).toPrecision(15)));
      slider.value = place(values[name]);
    };
    const field = labelled(label, h("span", { className: "entry" }, number, h("span", {}, unit)));
    field.append(slider);
    return field;
  };
  const fields = variables.map((variable) => {
    const field = control(variable);
    field.dataset.variable = variable.name;
    return field;
  });
  return h("div", { className: "fields sliders" }, fields);
}
