// Starts the page, and turns what the user does into changes of address.

import { currentAddress, linkWith } from "./address.js";
import { fetchFile } from "./api.js";
import { saveFile } from "./download.js";
import { doubt, doubtIfOld } from "./freshness.js";
import { showTheme } from "./header.js";
import { navigate, refresh, restart } from "./screen.js";
import { preferences, secrets } from "./storage.js";

const TYPING_PAUSE_MS = 150;

function on(type, selector, handle) {
  document.addEventListener(type, (event) => event.target.matches(selector) && handle(event.target, event));
}

function replaceAddress(changes) {
  history.replaceState(null, "", linkWith(changes));
  navigate();
}

function useKey(key) {
  secrets.set("key", key);
  restart();
}

// The pause after each field's last keystroke.
const typing = new Map();
on("input", ":is(input, textarea)[data-param]", (input) => {
  clearTimeout(typing.get(input.id));
  const search = () => input.isConnected && replaceAddress({ [input.dataset.param]: input.value, page: "" });
  typing.set(input.id, setTimeout(search, TYPING_PAUSE_MS));
});
on("change", "select[data-param]", (select) => {
  location.hash = linkWith({
    [select.dataset.param]: select.value,
    ...JSON.parse(select.dataset.also ?? "{}"),
  });
});
on("change", "#zone", (select) => {
  preferences.set("zone", select.value);
  replaceAddress({ zone: currentAddress().params.zone && select.value });
});
on("change", "#theme", (select) => {
  preferences.set("theme", select.value);
  showTheme();
});
on("submit", "#key-form", (form, event) => {
  event.preventDefault();
  useKey(form.querySelector("input").value.trim());
});
on("click", "#bid-download", ({ dataset }) => {
  // While other prices are on their way, the button still stands for the old ones.
  if (document.querySelector("main[aria-busy]")) return;
  fetchFile(...JSON.parse(dataset.request)).then(
    (file) => saveFile(dataset.name, file),
    (error) => doubt(`The bid was not downloaded: ${error.message}`),
  );
});
on("click", "#forget-key", () => useKey(""));
on("click", "#skip", () => document.querySelector("main").focus());
on("click", "[data-retry]", refresh);

addEventListener("hashchange", navigate);
addEventListener("online", refresh);
document.addEventListener("visibilitychange", () => {
  doubtIfOld();
  refresh();
});
setInterval(doubtIfOld, 1000);

showTheme();
navigate();
