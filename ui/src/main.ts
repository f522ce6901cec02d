// Starts the page: the main window's, or quick copy's.
import { mount } from "svelte";
import "./styles/tokens.css";
import "./styles/base.css";
import "./styles/controls.css";
import App from "./App.svelte";
import { call } from "./backend";
import { Session } from "./vault/session.svelte";

// Text that is laid out before its font has come makes the system search for a stand-in, which is slower than waiting.
// This script can run before the style sheet that names the fonts has loaded.
const fontsLoaded = new Promise((resolve) => {
  addEventListener("load", () => {
    const fonts: Promise<unknown>[] = [];
    document.fonts.forEach((font) => fonts.push(font.load()));
    resolve(Promise.allSettled(fonts));
  });
});

async function startMain() {
  const session = new Session();
  void session.start();
  await fontsLoaded;
  mount(App, { target: document.body, props: { session } });
}

async function startQuick() {
  const [quick, { theme }] = await Promise.all([import("./quick/Quick.svelte"), call("get_status", {}), fontsLoaded]);
  mount(quick.default, { target: document.body, props: { theme } });
}

void (location.hash === "#quick" ? startQuick() : startMain());
