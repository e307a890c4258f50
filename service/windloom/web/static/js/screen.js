// Loads the view that the address names and puts it on screen. Only the latest request may draw.

import { currentAddress } from "./address.js";
import { Superseded, reader } from "./api.js";
import { html } from "./dom.js";
import { confirmAsOf, doubt, showsData } from "./freshness.js";
import { showHeader } from "./header.js";
import { patchChildren } from "./patch.js";
import { secrets } from "./storage.js";
import { failure, keyForm, loading, viewAt } from "./views/index.js";

const REFRESH_SECONDS = 30;
const RETRY_SECONDS = 5;

const main = document.querySelector("main");

let pending = null;
let timer = null;
let shownPath = null;
let drawnAddress = null;
// Replies since the last refresh. A change of method or page asks only for what is new.
let replies = { known: new Map(), since: 0 };

/** Follow a change of address. */
export function navigate() {
  const { path } = currentAddress();
  if (path === shownPath) {
    main.setAttribute("aria-busy", "true");
    return update(!showsData() || Date.now() - replies.since > REFRESH_SECONDS * 1000);
  }
  if (shownPath !== null) {
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  return restart();
}

/** Take everything off the screen, and load it anew. */
export function restart() {
  shownPath = currentAddress().path;
  main.replaceChildren(loading());
  main.setAttribute("aria-busy", "true");
  confirmAsOf(null);
  return update(true);
}

/** Ask again, unless a request is under way. */
export function refresh() {
  if (!pending && !document.hidden && !main.querySelector("#key-form")) update(true);
}

async function update(anew, mayRepeat = true) {
  pending?.abort();
  clearTimeout(timer);
  const { signal } = (pending = new AbortController());
  const [address, hash] = [currentAddress(), location.hash];
  if (anew) replies = { known: new Map(), since: Date.now() };
  showHeader(address);
  let seconds = RETRY_SECONDS;
  try {
    const page = await viewAt(address)(reader(replies.known, signal), address);
    if (signal.aborted) return;
    draw(page);
    drawnAddress = hash;
    confirmAsOf(replies.since);
    seconds = Math.max(RETRY_SECONDS, REFRESH_SECONDS - (Date.now() - replies.since) / 1000);
  } catch (error) {
    if (signal.aborted) return;
    if (error instanceof Superseded && mayRepeat) return update(true, false);
    showFailure(error, address, hash);
    replies.since = 0;
    if (error.isAnswer) seconds = REFRESH_SECONDS;
  }
  pending = null;
  main.removeAttribute("aria-busy");
  timer = setTimeout(refresh, seconds * 1000);
}

function showFailure(error, address, hash) {
  if (error.status === undefined) console.error(error);
  if (error.status === 401) {
    draw(keyForm(secrets.get("key") && error.message));
    secrets.set("key", "");
    showHeader(address);
    document.getElementById("key").focus();
  } else if (showsData() && hash === drawnAddress && !error.isAnswer) {
    return doubt(error.message);
  } else {
    draw(failure(error));
  }
  confirmAsOf(null);
}

function draw({ title, content }) {
  const focused = main.contains(document.activeElement) && document.activeElement;
  document.title = `${title} · Windloom`;
  patchChildren(main, [...html("div", {}, content).childNodes]);
  if (focused && !focused.isConnected)
    (document.getElementById(focused.id) ?? main).focus({ preventScroll: true });
}
