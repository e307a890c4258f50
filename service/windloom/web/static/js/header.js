// The bar at the top: sections, time zone, colours and the key.

import { html } from "./dom.js";
import { preferences, secrets } from "./storage.js";
import { chooseZone, zone } from "./time.js";

const BROWSER_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

const zones = document.getElementById("zone");
const themes = document.getElementById("theme");

function offerZone(name) {
  if (![...zones.options].some((option) => option.value === name)) zones.append(zoneOption(name));
}

const zoneOption = (name) => html("option", { value: name }, name.replaceAll("_", " "));

zones.append(
  ...[...new Set(["UTC", BROWSER_ZONE ?? "UTC", ...Intl.supportedValuesOf("timeZone")])].map(zoneOption),
);

export function showHeader({ section, params }) {
  // A link to a delivery day carries its zone, since the same date elsewhere is another 24 hours.
  chooseZone(params.zone, preferences.get("zone"), BROWSER_ZONE);
  offerZone(zone());
  if (zones.value !== zone()) zones.value = zone();
  for (const link of document.querySelectorAll("[data-section]")) {
    link.ariaCurrent = link.dataset.section === section ? "page" : null;
  }
  document.getElementById("forget-key").hidden = !secrets.get("key");
}

export function showTheme() {
  themes.value = document.documentElement.dataset.theme = preferences.get("theme");
}
