// Runs axe-core in each theme once the page is at rest, and returns a line for each violation.
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const isFinite = (animation) => animation.effect.getComputedTiming().endTime !== Infinity;

async function rest() {
  let before;
  while (before !== document.body.innerHTML || document.querySelector("[aria-busy=true]")) {
    before = document.body.innerHTML;
    await pause(200);
  }
}

return (async () => {
  await rest();
  const lines = [];
  // Only colours differ between the themes.
  for (const [theme, options] of [["dark", { runOnly: ["color-contrast", "link-in-text-block"] }], ["light", {}]]) {
    document.documentElement.dataset.theme = theme;
    document.getAnimations().filter(isFinite).forEach((animation) => animation.finish());
    const { violations } = await axe.run({ ...options, resultTypes: ["violations"] });
    for (const { id, nodes } of violations) lines.push(`${theme} ${id} ${nodes[0].html} ${nodes[0].failureSummary}`);
  }
  return lines;
})();
