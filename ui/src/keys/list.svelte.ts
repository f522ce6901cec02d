// The key list: its search, the pages near the visible rows, the current row and the selection.
import { untrack } from "svelte";
import { SvelteMap } from "svelte/reactivity";
import { asCommandError, call } from "../backend";
import type { AccountId, CommandError, KeyId, KeyKind, KeyPage, KeySort, KeyView } from "../bindings";

export const PAGE = 24;
/** The most keys that one gesture selects, and how far down a key is looked for before searching by its name. */
export const REACH = 1000;

export interface Scope {
  kind?: KeyKind;
  account?: AccountId;
  bin?: boolean;
  /** With the earlier versions that no longer work. */
  all?: boolean;
}

interface Heir {
  of: KeyId;
  key: KeyView;
  /** Negative when the list does not have it within reach. */
  row: number;
}

export function sameScope(one: Scope, other: Scope): boolean {
  return one.kind === other.kind && one.account === other.account && !one.bin === !other.bin;
}

function searchFor({ name }: KeyView): string {
  return `"${name.replaceAll('"', " ")}"`;
}

export class KeyList {
  scope = $state.raw<Scope>({});
  search = $state("");
  sort = $state<KeySort>("name");
  descending = $state(false);

  loaded = $state(false);
  total = $state(0);
  error = $state.raw<CommandError | null>(null);
  /** The key that the detail pane shows, and its row. */
  current = $state.raw<KeyView | null>(null);
  cursor = $state(0);
  /** Counts the times that the cursor was put somewhere on purpose, for the view to scroll after it. */
  moves = $state(0);
  /** Only ever keys that the list has: one that a search hides or a rotation replaces drops out. */
  readonly selected = new SvelteMap<KeyId, KeyView>();

  #pages = $state.raw<Record<number, KeyView[]>>({});
  #visible = { first: 0, last: 0 };
  /** Rises whenever the rows on screen become out of date. */
  #edition = 0;
  #fromTop = false;
  #loading: Promise<void> | null = null;
  #moving: Promise<unknown> | null = null;
  #paging = false;

  at(row: number): KeyView | undefined {
    return this.#pages[Math.floor(row / PAGE)]?.[row % PAGE];
  }

  open(scope: Scope, search = ""): Promise<void> {
    this.scope = scope;
    this.selected.clear();
    return this.find(search);
  }

  find(search: string): Promise<void> {
    this.search = search;
    this.#fromTop = true;
    return this.refresh();
  }

  /** Sorting by the same thing again reverses the order. */
  sortBy(sort: KeySort): Promise<void> {
    this.descending = this.sort === sort ? !this.descending : sort === "created";
    this.sort = sort;
    return this.find(this.search);
  }

  /** One request runs at a time, so a burst of keystrokes costs two searches at most. */
  refresh(): Promise<void> {
    this.#edition += 1;
    return (this.#loading ??= untrack(() => this.#load()));
  }

  /** The current key, once the list has caught up with what was typed. */
  async settled(): Promise<KeyView | null> {
    await Promise.all([this.#loading, this.#moving]);
    return this.current;
  }

  /** What an action on the list is for: the selection, or else the current key. */
  async chosen(): Promise<KeyView[]> {
    const current = await this.settled();
    return this.selected.size > 0 || !current ? [...this.selected.values()] : [current];
  }

  /** Moves among the rows of what was typed, even when they have yet to arrive. */
  moveBy(rows: number): Promise<void> {
    const moved = this.settled().then(() => this.moveTo(this.cursor + rows));
    this.#moving = moved.catch(() => undefined);
    return moved;
  }

  /** Tells the list which rows are on screen, so that it fetches them and forgets those far away. */
  async show(first: number, last: number): Promise<void> {
    this.#visible = { first, last };
    if (this.#paging) return;
    this.#paging = true;
    try {
      for (;;) {
        await this.#loading;
        const edition = this.#edition;
        const page = this.#wantedPages().find((wanted) => !this.#pages[wanted] && wanted * PAGE < this.total);
        if (page === undefined) return;
        const { keys } = await this.#fetch(page * PAGE, PAGE);
        const near = Object.entries(this.#pages).filter(([kept]) => Math.abs(Number(kept) - page) <= 2);
        if (edition === this.#edition) this.#pages = { ...Object.fromEntries(near), [page]: keys };
      }
    } catch (thrown) {
      this.error = asCommandError(thrown);
    } finally {
      this.#paging = false;
    }
  }

  async moveTo(row: number): Promise<void> {
    const target = Math.max(0, Math.min(row, this.total - 1));
    const edition = this.#edition;
    this.cursor = target;
    this.moves += 1;
    const key = this.at(target) ?? (await this.#fetch(target, 1)).keys[0];
    if (this.cursor === target && edition === this.#edition) this.current = key ?? null;
  }

  async goTo(key: KeyView): Promise<void> {
    const scope = { bin: key.forgotten_at !== null };
    const inScope =
      sameScope(this.scope, scope) || key.placements.some(({ account }) => account === this.scope.account);
    const all = key.standing !== "current" && key.standing !== "candidate";
    for (const search of ["", searchFor(key)]) {
      await this.open({ ...(inScope && !scope.bin ? this.scope : scope), all }, search);
      const row = (await this.#fetch(0, REACH)).keys.findIndex(({ id }) => id === key.id);
      if (row >= 0) return this.moveTo(row);
    }
    this.current = key;
  }

  toggle(key: KeyView): void {
    if (!this.selected.delete(key.id)) this.selected.set(key.id, key);
  }

  async selectRange(one: number, other: number): Promise<void> {
    const edition = this.#edition;
    const { keys } = await this.#fetch(Math.max(0, Math.min(one, other)), Math.min(Math.abs(one - other) + 1, REACH));
    for (const key of keys) this.selected.set(key.id, key);
    if (edition !== this.#edition) await this.refresh();
  }

  async #load(): Promise<void> {
    let edition;
    do {
      edition = this.#edition;
      const wanted = this.#fromTop ? [0] : this.#wantedPages();
      try {
        const replies = await Promise.all(wanted.map((page) => this.#fetch(page * PAGE, PAGE)));
        const heir = this.#fromTop ? null : await this.#heir(replies);
        await this.#pruneSelection(edition);
        if (edition === this.#edition) this.#accept(wanted, replies, heir);
      } catch (thrown) {
        this.selected.clear();
        this.#accept([], []);
        this.error = asCommandError(thrown);
      }
    } while (edition !== this.#edition);
    this.#loading = null;
  }

  /** The key that has taken over the current one's name, as a rotation's new key does. */
  async #heir(replies: KeyPage[]): Promise<Heir | null> {
    const { current } = this;
    if (!current || this.scope.bin) return null;
    const isNamesake = ({ name }: KeyView) => name === current.name;
    // A name can be a search that is refused, such as "expires:soon".
    const lookUp = () => this.#fetch(0, 1, { search: current.name }).catch(() => null);
    const key = replies.flatMap(({ keys }) => keys).find(isNamesake) ?? (await lookUp())?.keys.find(isNamesake);
    if (!key || key.id === current.id) return null;
    const row = (await this.#fetch(0, REACH)).keys.findIndex(({ id }) => id === key.id);
    return { of: current.id, key, row };
  }

  async #pruneSelection(edition: number): Promise<void> {
    const before = [...this.selected.values()];
    if (before.length === 0) return;
    const { keys } = await this.#fetch(0, before.length, { among: before.map(({ id }) => id) });
    if (edition !== this.#edition) return;
    const listed = Object.fromEntries(keys.map((key) => [key.id, key]));
    for (const { id, name } of before.filter(({ id }) => this.selected.has(id))) {
      const key = listed[id];
      if (key?.name === name) this.selected.set(id, key);
      else this.selected.delete(id);
    }
  }

  #accept(pages: number[], replies: KeyPage[], heir: Heir | null = null): void {
    this.#pages = Object.fromEntries(pages.map((page, index) => [page, replies[index]?.keys ?? []]));
    this.total = replies[0]?.total ?? 0;
    this.error = null;
    this.loaded = true;
    if (heir && heir.of === this.current?.id) {
      this.#followHeir(heir);
    } else if (this.#fromTop || this.total === 0) {
      this.#visible = { first: 0, last: this.#visible.last - this.#visible.first };
      this.cursor = 0;
      this.current = this.at(0) ?? null;
      this.moves += 1;
      this.#fromTop = replies.length === 0;
    } else {
      this.#followCurrent(pages);
    }
    void Promise.resolve().then(() => this.show(this.#visible.first, this.#visible.last));
  }

  /** The current key stays current when its row moves. When it has left the list, its neighbour takes over. */
  #followCurrent(pages: number[]): void {
    const rows = pages.flatMap((page) => Array.from({ length: PAGE }, (_, index) => page * PAGE + index));
    const row = rows.find((each) => this.current && this.at(each)?.id === this.current.id);
    this.cursor = row ?? Math.min(this.cursor, this.total - 1);
    this.current = this.at(this.cursor) ?? this.current;
  }

  #followHeir({ key, row }: Heir): void {
    this.current = key;
    if (row < 0) return void this.find(searchFor(key));
    this.cursor = row;
    this.moves += 1;
  }

  #wantedPages(): number[] {
    const [first, last] = [Math.floor(this.#visible.first / PAGE), Math.floor(this.#visible.last / PAGE)];
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  }

  #fetch(offset: number, limit: number, instead: { search?: string; among?: KeyId[] } = {}): Promise<KeyPage> {
    const { scope, search, sort, descending } = this;
    return call("list_keys", {
      ...scope,
      bin: scope.bin ?? false,
      all: scope.all ?? false,
      search,
      sort,
      descending,
      offset,
      limit,
      ...instead,
    });
  }
}
