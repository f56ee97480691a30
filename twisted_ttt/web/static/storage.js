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
