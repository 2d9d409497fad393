// Requests to the app's server, and the page's address.
"use strict";

const Api = (() => {
  const token = new URLSearchParams(location.search).get("token");
  const GONE = "The app has been closed. Start it again, and open the address that it prints. Your files are safe, and a search that was running goes on.";

  const given = (values) => Object.entries(values).filter(([, value]) => value !== undefined && value !== null);
  const url = (path, query = {}) => `${path}?${new URLSearchParams([...given(query), ["token", token]])}`;

  function alarm(text) {
    Object.assign(document.getElementById("alarm"), { textContent: text, hidden: !text });
  }

  async function call(method, name, query, body) {
    const options = { method, body };
    if (body !== undefined && !(body instanceof Blob)) {
      Object.assign(options, { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } });
    }
    const response = await fetch(url(`/api/${name}`, query), options).catch(() => null);
    const isJson = response?.headers.get("Content-Type")?.includes("json");
    // A server that was started again has another token, and refuses in plain text.
    const gone = !response || (response.status === 403 && !isJson);
    alarm(gone ? GONE : "");
    if (gone) throw new Error("The app does not answer.");
    if (!isJson) throw new Error("The app met an error of its own. The terminal that runs it has the details.");
    const answer = await response.json();
    if (!response.ok) throw new Error(answer.detail);
    return answer;
  }

  return {
    url,
    given,
    get: (name, query) => call("GET", name, query),
    post: (name, body, query) => call("POST", name, query, body),
    put: (name, body, query) => call("PUT", name, query, body),
    patch: (name, body, query) => call("PATCH", name, query, body),
  };
})();

// Where the user is lies in the address's fragment, so that reloading and going back work.
const Place = {
  now: () => Object.fromEntries(new URLSearchParams(location.hash.slice(1))),
  link: (place) => `#${new URLSearchParams(Api.given(place))}`,
  // Another page of the same study.
  near(page, more = {}) {
    const { file, run } = Place.now();
    return Place.link({ page, file, run, ...more });
  },
  go(link) {
    if (location.hash === link) dispatchEvent(new HashChangeEvent("hashchange"));
    else location.hash = link;
  },
};

const Pages = {};
