// Starts the window.
import { mount } from "svelte";
import "./styles/tokens.css";
import "./styles/base.css";
import "./styles/controls.css";
import App from "./App.svelte";
import { Session } from "./vault/session.svelte";

const session = new Session();
void session.start();
mount(App, { target: document.body, props: { session } });
