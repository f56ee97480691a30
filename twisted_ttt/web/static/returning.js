// Coming back to a seat that another tab had, or another device of this account.

import { account } from "./account.js";
import { browserClaims, dropClaim, ownClaim } from "./claims.js";
import { inTurn, place, resume } from "./seat.js";
import { ask, emit, on } from "./socket.js";

/** The account's seats, as the server last listed them. */
let listed = [];

/** The claims that this person has besides this tab's own, at a table or in any game. */
export function otherClaims(table = null) {
  const all = new Map([...listed, ...browserClaims()].map((claim) => [claim.token, claim]));
  all.delete(ownClaim()?.token);
  const fits = (claim) => (table ? claim.table === table : !claim.over && !claim.waiting);
  return [...all.values()].filter(fits);
}

/** A table at which the account is seated in some other window. */
export const tableElsewhere = () => listed.find(({ token }) => token !== ownClaim()?.token)?.table;

/** Take up one of those seats, and say whether that worked. Call it `inTurn`. */
export async function comeBack(table = null, { takeOver = false } = {}) {
  for (const claim of otherClaims(table)) {
    if (ownClaim() && !ownClaim().over) break;
    try {
      await resume(claim, takeOver);
      return true;
    } catch ({ code }) {
      if (code !== "bad_token") continue;
      dropClaim(claim);
      listed = listed.filter(({ token }) => token !== claim.token);
    }
  }
  return false;
}

/** Emits "seats_listed". Nothing waits for this, since it may have to wait for the login. */
export async function listSeats() {
  const none = { seats: [] };
  const { seats } = account ? await ask("list_seats", {}, "seats").catch(() => none) : none;
  listed = seats.map((seat) => ({ ...seat, account }));
  emit("seats_listed");
}

/** A table's own view goes first, since a person may have left more than one. */
export function startReturning() {
  const toAnyEmptySeat = () => setTimeout(() => inTurn(() => place || ownClaim() || comeBack()));
  // Not after every new connection, when the tab that has the seat is on its way too.
  const opened = new AbortController();
  let seenAs = null;
  on("ready", () => (opened.abort(), toAnyEmptySeat()), opened.signal);
  on("account", async () => {
    const fresh = account !== seenAs;
    seenAs = account;
    await listSeats();
    if (fresh) toAnyEmptySeat();
  });
  on("ended left", () => (listed = listed.filter(({ token }) => token !== ownClaim()?.token)));
}
