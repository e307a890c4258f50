// Says when the service last confirmed what is on screen, and makes it plain when that no longer holds.

import { moment, now, wallClock } from "./time.js";

const TRUSTED_SECONDS = 45;

const banner = document.getElementById("outage");
const cause = document.getElementById("outage-cause");
const checked = document.getElementById("checked");

let confirmedAt = null;

function setBanner(text) {
  banner.hidden = !text;
  document.body.classList.toggle("unconfirmed", Boolean(text));
  if (cause.textContent !== text) cause.textContent = text;
}

/** What is on screen was asked for at this time of the browser's clock. With null, no data is on screen. */
export function confirmAsOf(time) {
  confirmedAt = time;
  const at = time && wallClock(onServerClock(time));
  checked.textContent = at ? `Checked ${at.clock}:${at.second}` : "";
  setBanner("");
  doubtIfOld();
}

export const showsData = () => confirmedAt !== null;

export function doubt(reason) {
  setBanner(`${reason} What you see is from ${moment(onServerClock(confirmedAt))}.`);
}

/** Catches what no failed request reports: a service that hangs, a tab in the background, a laptop asleep. */
export function doubtIfOld() {
  if (showsData() && banner.hidden && Date.now() - confirmedAt > TRUSTED_SECONDS * 1000) {
    doubt("Waiting for Windloom to answer.");
  }
}

const onServerClock = (time) => time + now() - Date.now();
