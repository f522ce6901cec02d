// Makes `import Icon from "./icon.svg?component"` a component that is plain markup and takes a `class`. An icon that is
// put together by script, or shown as an image, costs more to draw than the row that it stands in.
import { readFile } from "node:fs/promises";
import type { Plugin } from "vite";

const ASKED = ".svg?component";
const MADE = ".svg.svelte";

export function svgComponents(): Plugin {
  return {
    name: "svg-components",
    enforce: "pre",
    async resolveId(source, importer) {
      if (!source.endsWith(ASKED)) return;
      const file = await this.resolve(source.replace(ASKED, ".svg"), importer);
      return file?.id.replace(/\.svg$/, MADE);
    },
    async load(id) {
      if (!id.endsWith(MADE)) return;
      const svg = (await readFile(id.replace(MADE, ".svg"), "utf8")).replace(/<!--.*?-->|<title>.*?<\/title>/gs, "");
      const own = /class="([^"]*)"/.exec(svg);
      const markup = svg
        .replace(own?.[0] ?? "", "")
        .replace("<svg", `<svg aria-hidden="true" class="${own?.[1] ?? ""} {props.class}"`);
      return `<script>const props = $props();</script>${markup.replace(/>\s+</g, "><")}`;
    },
  };
}
