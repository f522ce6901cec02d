// The order of the palette's results. Enter takes the first, so it must be what was named.
export interface Group<Entry> {
  heading: string;
  entries: Entry[];
}

export interface Ranked {
  /** The text that the search is compared with. */
  name: string;
  isKey?: boolean;
}

/** Lower is better. Going to a key harms nothing, so it wins over an action of the same name. */
function distance({ name, isKey }: Ranked, search: string): number {
  const [text, typed] = [name.toLowerCase(), search.trim().toLowerCase()];
  if (text === typed) return isKey ? 0 : 1;
  return text.startsWith(typed) ? 2 : 3;
}

/** Without the empty groups. Where nothing is closer to the search, the given order stays. */
export function ranked<Entry extends Ranked>(groups: Group<Entry>[], search: string): Group<Entry>[] {
  const byDistance = (one: Entry, other: Entry) => distance(one, search) - distance(other, search);
  const best = ({ entries }: Group<Entry>) => Math.min(...entries.map((entry) => distance(entry, search)));
  return groups
    .filter(({ entries }) => entries.length > 0)
    .map(({ heading, entries }) => ({ heading, entries: [...entries].sort(byDistance) }))
    .sort((one, other) => best(one) - best(other));
}
