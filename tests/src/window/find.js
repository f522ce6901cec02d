// Finds a control as a user does: by the name that it shows, in the dialog that is on top.
const [selector, name] = arguments;
const shown = (element) => element.getClientRects().length > 0 && !element.closest("[inert]");
const layers = "[role=dialog], [role=alertdialog], [role=menu]";
const top = [...document.querySelectorAll(layers)].filter(shown).at(-1) ?? document;
const textOf = (ids) => ids?.split(" ").map((id) => document.getElementById(id)?.innerText).join(" ");
const nameOf = (element) =>
  (element.getAttribute("aria-label") ?? textOf(element.getAttribute("aria-labelledby")) ?? (element.labels?.[0] ?? element).innerText)
    .replace(/\s+/g, " ")
    .trim();
const usable = (element) => shown(element) && !element.matches(":disabled, [aria-disabled=true]");
// A picker's options are drawn outside the dialog that it belongs to.
const reachable = (element) => top.contains(element) || element.closest("[data-bits-floating-content-wrapper]");
const controls = [...document.querySelectorAll(selector)].filter((element) => usable(element) && reachable(element));
const matches = [(text) => text === name, (text) => text.startsWith(name), (text) => text.includes(name)];
const found = matches.map((match) => controls.find((element) => match(nameOf(element)))).find(Boolean);
found?.scrollIntoView({ block: "nearest" });
return found ?? null;
