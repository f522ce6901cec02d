<!-- The local issuer's roles, and the selections saved for each provider. -->
<script lang="ts">
  import type { Role } from "../bindings";
  import Badge from "../components/Badge.svelte";
  import { Bin, Plus } from "../components/icons";
  import Page from "../components/Page.svelte";
  import Problem from "../components/Problem.svelte";
  import Section from "../components/Section.svelte";
  import { exportVerifier } from "../shell/actions";
  import { useWorkspace } from "../shell/workspace.svelte";
  import { watch } from "../state/query.svelte";

  const app = useWorkspace();
  const roles = watch("list_roles", () => ({}));
  const audit = watch("audit", () => ({ limit: 1, include_snoozed: true }));
  const stale = $derived(audit.value?.findings.find(({ kind }) => kind === "verifier_stale"));
  const local = $derived(roles.value?.filter(({ provider }) => provider === null) ?? []);
  const saved = $derived(roles.value?.filter(({ provider }) => provider !== null) ?? []);

  const remove = ({ name, provider }: Role) =>
    app.dialogs.open("confirm", {
      title: `Delete the role “${name}”?`,
      text: provider ? "Keys that were made with it keep their permissions." : "New keys can no longer be given it.",
      label: "Delete role",
      act: (call) => call("delete_role", { name, provider }),
    });
</script>

{#snippet list(shown: Role[], none: string)}
  <ul class="card">
    {#each shown as role (`${role.provider} ${role.name}`)}
      {const provider = $derived(app.provider(role.provider))}
      <li class="row">
        <Badge {provider} small />
        <div class="name">
          <strong>{role.name}</strong>
          {#if provider}<p class="small dim">{provider.name}</p>{/if}
        </div>
        <div class="permissions row wrap grow">
          {#each role.permissions as permission, index (index)}<code class="chip">{permission}</code>{:else}<span
              class="dim"
            >
              No permissions
            </span>{/each}
        </div>
        <button class="button small" aria-label="Edit… {role.name}" onclick={() => app.dialogs.open("role", { role })}>
          Edit…
        </button>
        <button class="button quiet icon" aria-label="Delete {role.name}" title="Delete" onclick={() => remove(role)}>
          <Bin />
        </button>
      </li>
    {:else}
      <li class="row dim">{none}</li>
    {/each}
  </ul>
{/snippet}

<Page title="Roles" summary="What a key may do.">
  {#snippet actions()}
    <button
      class="button primary"
      onclick={() => app.dialogs.open("role", { role: { name: "", provider: null, permissions: [] } })}
    >
      <Plus /> New role
    </button>
  {/snippet}
  <Problem error={roles.error} />
  {#if roles.value}
    <Section title="For keys issued here">{@render list(local, "No roles yet.")}</Section>
    <Section title="Verifier file">
      <div class="card">
        <div class="row">
          <p class="grow dim">
            Your service loads it to check the keys issued here. It has each key’s roles, validity and SHA-256, and
            never a secret. Export it again after any change.
          </p>
          <button class="button small" onclick={() => exportVerifier(app)}>Export verifier file…</button>
        </div>
        {#if stale}<p class="attention">The last one is out of date. {stale.detail}</p>{/if}
      </div>
    </Section>
    <Section title="Saved for providers">
      {@render list(saved, "None yet. When you pick roles or scopes for a new key, choose “Save as a role”.")}
    </Section>
  {/if}
</Page>

<style>
  .name {
    flex: none;
    width: 22%;
  }
  .permissions {
    gap: var(--s1);
  }
</style>
