// The tokens by which seats can be taken up again: this tab's, and the whole browser's.
// A claim has `token`, `table`, `account`, and what was last seen of its game.

import { stored } from "./storage.js";

const MOST_KEPT = 20;

const tab = stored("sessionStorage", "ttt-seat");
const browser = stored("localStorage", "ttt-seats");
const invites = stored("localStorage", "ttt-invites");

export const ownClaim = () => tab.get();
export const browserClaims = () => browser.get() ?? [];

export function keepClaim(claim) {
  tab.set(claim);
  const others = browserClaims().filter(({ token }) => token !== claim.token);
  browser.set([claim, ...others].slice(0, MOST_KEPT));
}

/** The seat may live on, in another tab. */
export const disown = () => tab.set(null);

export function dropClaims(matches) {
  if (tab.get() && matches(tab.get())) disown();
  browser.set(browserClaims().filter((claim) => !matches(claim)));
}

export const dropClaim = (claim) => dropClaims(({ token }) => token === claim?.token);

/** The side that this browser chose, if it made that invite. */
export const chosenSide = (table) => invites.get()?.find((each) => each.table === table)?.mark;

export function keepInvite(table, mark) {
  invites.set([{ table, mark }, ...(invites.get() ?? [])].slice(0, MOST_KEPT));
}
