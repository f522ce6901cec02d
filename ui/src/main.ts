// Starts the window.
import { mount } from "svelte";
import "./styles/tokens.css";
import "./styles/base.css";
import "./styles/controls.css";
import App from "./App.svelte";
import { Session } from "./vault/session.svelte";

const session = new Session();
void session.start();
// Fetched while the backend answers, so that the first list is laid out once and not again for each font.
document.fonts.forEach((font) => void font.load());
mount(App, { target: document.body, props: { session } });
