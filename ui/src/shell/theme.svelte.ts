// The page's colours.
import { MediaQuery } from "svelte/reactivity";
import type { Theme } from "../bindings";

/** For the component at the root of a page. */
export function followTheme(chosen: () => Theme): void {
  const systemIsDark = new MediaQuery("prefers-color-scheme: dark");
  $effect.pre(() => {
    const theme = chosen();
    document.documentElement.dataset.theme = theme === "system" ? (systemIsDark.current ? "dark" : "light") : theme;
  });
}
