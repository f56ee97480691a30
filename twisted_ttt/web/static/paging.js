// A list that grows by a page at a time.

import { button, toast } from "./dom.js";
import { sentence } from "./words.js";

/**
 * Fill `list` with its first page, and return the button that adds the next.
 * `load` takes a cursor, and gives the rows and the next cursor, or null at the end.
 */
export async function paged(list, label, load) {
  let cursor = null;
  const more = button(label, loadMore, "more");

  async function add() {
    const [rows, next] = await load(cursor);
    list.append(...rows);
    cursor = next;
    more.hidden = next === null;
    return rows;
  }

  async function loadMore() {
    more.ariaDisabled = true;
    try {
      (await add())[0]?.querySelector("a").focus({ preventScroll: true });
    } catch (error) {
      toast(sentence(error.message));
    }
    more.ariaDisabled = false;
  }

  await add();
  return more;
}
