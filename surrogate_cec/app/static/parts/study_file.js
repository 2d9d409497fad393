// An open study file. Changes are saved one after the other, and each can be undone.
"use strict";

class StudyFile {
  static async open(name) {
    return Object.assign(new StudyFile(), { name, before: [], saving: Promise.resolve() }, await Api.get("file", { name }));
  }

  // A file of the app's folder, as this study file must name it.
  relative(path) {
    const [own, other] = [this.name.split("/").slice(0, -1), path.split("/")];
    while (own.length && own[0] === other[0]) [own, other].forEach((parts) => parts.shift());
    return [...own.map(() => ".."), ...other].join("/");
  }

  queue(request, { undoable = true } = {}) {
    const done = this.saving.then(async () => {
      const answer = await request();
      if (undoable && answer.text !== this.text) this.before.push(this.text);
      Object.assign(this, answer);
    });
    this.saving = done.catch(() => {});
    StudyFile.saving = this.saving; // the next page waits for it
    return done;
  }

  change(changes) {
    return this.queue(() => Api.patch("file", changes, { name: this.name }));
  }

  write(text, options) {
    return this.queue(() => Api.put("file", { text, replacing: this.text }, { name: this.name }), options);
  }

  undo() {
    return this.write(this.before.pop(), { undoable: false });
  }

  // The problem that it describes, or the `error` in it.
  async problem() {
    await this.saving;
    return Api.get("problem", { name: this.name });
  }
}

// The file's problem for a page that needs one. If there is none, the page says why.
async function readyProblem(view, file) {
  const wait = view.appendChild(busy("Reading the study…"));
  const problem = await Api.get("problem", { name: file });
  wait.remove();
  if (!problem.error) return problem;
  view.append(panel("The study is not ready", "", note(problem.error, "error"), link(Place.near("describe"), "Go to Describe")));
  return null;
}
