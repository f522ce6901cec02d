import { svelte } from "@sveltejs/vite-plugin-svelte";
import { defineConfig } from "vitest/config";
import { svgComponents } from "./svg-components.ts";

export default defineConfig({
  plugins: [svgComponents(), svelte()],
  build: {
    // The oldest system web views that the window runs in.
    target: ["safari16", "chrome110"],
    // The content security policy refuses fonts that are inlined as data: addresses.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    cssCodeSplit: false,
    reportCompressedSize: false,
  },
  test: { include: ["src/**/*.test.ts"] },
});
