// What the browser remembers. Where storage is forbidden, values last until the page is left.

// Two services under one host, at different path prefixes, must not share a key.
const PREFIX = `windloom${new URL(".", location.href).pathname}`;

function store(area) {
  const fallback = new Map();
  return {
    get(name) {
      try {
        return fallback.get(name) ?? window[area].getItem(PREFIX + name) ?? "";
      } catch {
        return "";
      }
    },
    set(name, value) {
      try {
        if (value) window[area].setItem(PREFIX + name, value);
        else window[area].removeItem(PREFIX + name);
      } catch {
        fallback.set(name, value);
      }
    },
  };
}

export const preferences = store("localStorage");
export const secrets = store("sessionStorage");
