// Starts the window.
import { mount } from "svelte";
import "./styles/tokens.css";
import "./styles/base.css";
import "./styles/controls.css";
import App from "./App.svelte";
import { Session } from "./vault/session.svelte";

const session = new Session();
void session.start();

// Text that is laid out before its font has come makes the system search for a stand-in, which is slower than waiting.
// This script can run before the style sheet that names the fonts has loaded.
addEventListener("load", async () => {
  const fonts: Promise<unknown>[] = [];
  document.fonts.forEach((font) => fonts.push(font.load()));
  await Promise.allSettled(fonts);
  mount(App, { target: document.body, props: { session } });
});
