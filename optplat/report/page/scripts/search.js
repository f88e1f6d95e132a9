/** Finds parts by their reference, value, package or net, and supports and holes by their names. */

/** @import { Item } from "page/stage.js" */

/** Orders names as people do: R2 before R10. */
export const NAMES = new Intl.Collator("en", { numeric: true });

/** Return 0 if a text is the word, 1 if it starts with it, 2 if it holds it, and else no match.
 * @param {string} text @param {string} word */
function closeness(text, word) {
  const own = text.toLowerCase();
  if (!own.includes(word)) return Infinity;
  return own === word ? 0 : own.startsWith(word) ? 1 : 2;
}

/** Return how well one word fits an item, where lower is better, and the net that it fits. @param {Item} item @param {string} word */
function fitOf({ label, part }, word) {
  const fits = [
    { rank: closeness(label, word), net: "" },
    { rank: 3 + closeness(part?.value ?? "", word), net: "" },
    { rank: 4 + closeness(part?.package ?? "", word), net: "" },
    ...(part?.nets ?? []).map((net) => ({ rank: 3.5 + closeness(net, word), net })),
  ];
  return fits.reduce((best, fit) => (fit.rank < best.rank ? fit : best));
}

/** Return the items that every word of a query fits, the best first, each with a line about it.
 * @param {Item[]} items @param {string} query */
export function search(items, query) {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (!words.length) return [];
  const hits = items.map((item) => {
    const fits = words.map((word) => fitOf(item, word));
    const net = fits.find((fit) => fit.net)?.net;
    const text = net ? `on the net ${net}` : (item.part?.package ?? item.card.standing);
    return { item, text, rank: fits.reduce((sum, fit) => sum + fit.rank, 0) };
  });
  const fitting = hits.filter((hit) => Number.isFinite(hit.rank));
  return fitting.sort((one, other) => one.rank - other.rank || NAMES.compare(one.item.label, other.item.label));
}
