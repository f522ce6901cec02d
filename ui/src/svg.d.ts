// See svg-components.ts.
declare module "*.svg?component" {
  const component: import("svelte").Component<{ class?: string }>;
  export default component;
}
