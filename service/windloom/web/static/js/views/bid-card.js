// A portfolio's bid for a delivery day: the prices, what it comes to, and its download.
import { orRefusal } from "../api.js";
import { html } from "../dom.js";
import { amount, counted, methodName, number } from "../format.js";
import { card, empty } from "../parts/blocks.js";
import { PriceError, readPrices } from "../prices.js";
import { HOUR } from "../time.js";

const FIELDS = [
  ["over", "Cost per MWh over the bid"],
  ["under", "Cost per MWh under the bid"],
];
const BOUNDS = {
  zero: "at zero",
  capacity: "at the available capacity",
  lowest_resolved: "at the lowest level that the scenarios resolve",
  highest_resolved: "at the highest level that the scenarios resolve",
};

/** The reply with the `request` that gave it, `{refused}`, or null while there are no prices. */
export async function askBid(get, id, terms, { over, under }) {
  let prices;
  try {
    prices = terms.delivery_day && readPrices(over, under);
  } catch (error) {
    if (error instanceof PriceError) return { refused: error.message };
    throw error;
  }
  if (!prices) return null;
  const request = [["portfolios", id, "bids"], terms, prices];
  return { ...(await orRefusal(get(...request))), request };
}

export function bidCard(bid, periods, params) {
  const frame = { id: "bid", size: "narrow", title: "Bid" };
  if (!params.day) return card(frame, empty("Choose a delivery day", "Then type or paste its prices."));
  const field = ([name, label]) =>
    html(
      "div",
      {},
      html("label", { for: name }, label),
      html("textarea", { id: name, "data-param": name, rows: 5, spellcheck: "false" }, params[name] ?? ""),
    );
  const about = `One price, or one for each of the ${counted(periods, "period")}. Columns can be pasted.`;
  return card(
    { ...frame, about },
    html("div", { class: "prices" }, FIELDS.map(field)),
    html("div", { id: "bid-result", role: "status" }, bid && result(bid)),
  );
}

function result(bid) {
  if (bid.refused) return html("p", { class: "notice bad" }, bid.refused);
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const hours = (Date.parse(bid.period_end[0]) - Date.parse(bid.period_start[0])) / HOUR;
  const bounds = [...Map.groupBy(bid.bound.filter(Boolean), (bound) => bound)];
  const line = (name, value) => html("div", {}, html("dt", {}, name), html("dd", {}, value));
  const [segments, terms, prices] = bid.request;
  const request = [segments, { ...terms, init_time: bid.init_time, format: "csv" }, prices];
  const name = `${bid.portfolio}-bid-${bid.delivery_day}.csv`;
  return [
    html(
      "dl",
      { class: "sums" },
      line("Energy bid", `${amount(sum(bid.power_mw) * hours)} MWh`),
      line("Expected imbalance cost", number(sum(bid.expected_cost))),
      line(`${methodName(bid.method)} scenarios`, number(bid.count)),
    ),
    bounds.map(([bound, all]) =>
      html("p", { class: "notice warn" }, `In ${counted(all.length, "period")} the bid is ${BOUNDS[bound]}.`),
    ),
    html(
      "button",
      { id: "bid-download", class: "primary", "data-request": JSON.stringify(request), "data-name": name },
      "Download the bid",
    ),
  ];
}
