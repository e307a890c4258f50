// Addresses of views: #/stations/ID?variable=power

export function queryString(params) {
  const pairs = Object.entries(params).flatMap(([name, values]) =>
    [values]
      .flat()
      .filter((value) => value || value === 0)
      .map((value) => [name, value]),
  );
  return pairs.length ? `?${new URLSearchParams(pairs)}`.replaceAll("%3A", ":").replaceAll("%2F", "/") : "";
}

export function currentAddress() {
  const [, path, query] = location.hash.match(/^#?\/?([^?]*?)\/?(?:\?(.*))?$/s);
  const params = Object.fromEntries(new URLSearchParams(query));
  try {
    const [section, id, ...rest] = path.split("/").map(decodeURIComponent);
    // Dots would lead the request to another route.
    if (!rest.length && id !== "." && id !== "..")
      return { path, section: section || "stations", id, params };
  } catch {
    // Broken percent escapes name no view.
  }
  return { path, section: null, params };
}

export const linkTo = (section, id, params = {}) =>
  `#/${section}/${encodeURIComponent(id)}${queryString(params)}`;

/** The current address with some parameters changed. An empty value removes one. */
export function linkWith(changes) {
  const { path, params } = currentAddress();
  return `#/${path}${queryString({ ...params, ...changes })}`;
}
