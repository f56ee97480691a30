// Web storage, which a browser may forbid. Then nothing outlasts the page.

export function stored(area, key) {
  let fallback = null;
  return {
    get() {
      try {
        return JSON.parse(window[area].getItem(key));
      } catch {
        return fallback;
      }
    },
    /** Hear of a change that another tab makes, with the value before it. */
    watch(handler) {
      addEventListener("storage", (event) => {
        if (event.key === key) handler(JSON.parse(event.newValue), JSON.parse(event.oldValue));
      });
    },
    set(value) {
      fallback = value;
      try {
        if (value === null) window[area].removeItem(key);
        else window[area].setItem(key, JSON.stringify(value));
      } catch {
        // The fallback has it.
      }
    },
  };
}

/** Every value in localStorage whose key begins like this. */
export function storedUnder(prefix) {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix));
    return keys.map((key) => stored("localStorage", key).get()).filter(Boolean);
  } catch {
    return [];
  }
}
