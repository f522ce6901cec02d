// Tries each way out of the page, and says which worked. `address` is the test's own loopback server.
const [address, path] = arguments;
const url = `http://${address}/`;
const { invoke } = __TAURI_INTERNALS__;
const call = (name, request) => invoke("call", { name, request, task: 2 ** 40 });
const load = (tag, properties) =>
  new Promise((onload, onerror) => {
    document.head.append(Object.assign(document.createElement(tag), { onload, onerror }, properties));
  });
const attempts = {
  "our own command": () => call("export_inventory", { format: "csv", to: "reply" }),
  "a path named by the page": () => call("export_inventory", { format: "csv", to: { file: { path, overwrite: true } } }),
  fetch: () => fetch(url, { mode: "no-cors" }),
  socket: () => new Promise((onopen, onerror) => Object.assign(new WebSocket(`ws://${address}/`), { onopen, onerror })),
  image: () => load("img", { src: url }),
  script: () => load("script", { src: url }),
  stylesheet: () => load("link", { rel: "stylesheet", href: url }),
  "inline script": () => {
    document.head.append(Object.assign(document.createElement("script"), { textContent: "window.ran = true" }));
    if (!window.ran) throw new Error("refused");
  },
  "Tauri's version": () => invoke("plugin:app|version"),
  "Tauri's window": () => invoke("plugin:window|title", { label: "main" }),
  "Tauri's events": () => invoke("plugin:event|emit", { event: "anything" }),
  "Tauri's paths": () => invoke("plugin:path|normalize", { path }),
  "the dialog plugin": () => invoke("plugin:dialog|open", { options: {} }),
  "the notification plugin": () => invoke("plugin:notification|is_permission_granted"),
  "the window state plugin": () => invoke("plugin:window-state|filename"),
};
const outcome = async ([name, attempt]) => [name, await Promise.resolve().then(attempt).then(() => true, () => false)];
return Promise.all(Object.entries(attempts).map(outcome)).then(Object.fromEntries);
