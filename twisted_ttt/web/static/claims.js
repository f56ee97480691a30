// The tokens by which seats can be taken up again: this tab's, and the whole browser's.
// A claim has `token`, `table`, `account`, and what was last seen of its game.

import { stored, storedUnder } from "./storage.js";

const MOST_KEPT = 20;
const PREFIX = "ttt-seat:";

const tab = stored("sessionStorage", "ttt-seat");
// A key for each, since two tabs that rewrote one list at once would lose a change.
const shared = (claim) => stored("localStorage", PREFIX + claim.token);
const invites = stored("localStorage", "ttt-invites");

export const ownClaim = () => tab.get();
export const browserClaims = () => storedUnder(PREFIX).sort((a, b) => b.at - a.at);

export function keepClaim(claim) {
  tab.set(claim);
  shared(claim).set({ ...claim, at: Date.now() });
  for (const old of browserClaims().slice(MOST_KEPT)) shared(old).set(null);
}

/** The seat may live on, in another tab. */
export const disown = () => tab.set(null);

export function dropClaims(matches) {
  if (tab.get() && matches(tab.get())) disown();
  for (const claim of browserClaims().filter(matches)) shared(claim).set(null);
}

export const dropClaim = (claim) => dropClaims(({ token }) => token === claim?.token);

/** The side that this browser chose, if it made that invite. */
export const chosenSide = (table) => invites.get()?.find((each) => each.table === table)?.mark;

export function keepInvite(table, mark) {
  invites.set([{ table, mark }, ...(invites.get() ?? [])].slice(0, MOST_KEPT));
}
