// Numbers and names as people read them.

export const NO_VALUE = "–";

export const METHODS = {
  "d-ecc": { name: "d-ECC", about: "The quantiles, ordered by members and past errors." },
  ecc: { name: "ECC", about: "The quantiles, ordered as the members are." },
  adaptive: { name: "Adaptive", about: "The quantiles, ordered to be as rough in time as past errors." },
  gaussian: { name: "Gaussian", about: "Drawn from the forecast with a Gaussian copula." },
  schaake: { name: "Schaake", about: "The quantiles, ordered as past observations were." },
  raw: { name: "Raw", about: "The members as they came, not calibrated." },
};

export const methodName = (method) => METHODS[method]?.name ?? method;

const formats = [0, 1, 2, 3].map(
  (digits) =>
    new Intl.NumberFormat("en-GB", {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
      signDisplay: "negative",
    }),
);

export const number = (value, digits = 0) =>
  Number.isFinite(value) ? formats[digits].format(value).replace("-", "−") : NO_VALUE;

export const percent = (share) => (Number.isFinite(share) ? `${number(share * 100)}%` : NO_VALUE);

/** An amount of power or energy: a single turbine needs decimals, a fleet does not. */
export const amount = (value) => number(value, value >= 1000 ? 0 : value >= 10 ? 1 : 2);

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export const leadName = (hours) => `+${Number(hours.toFixed(2))} h`;

/** "1–6, 12 h": leads that are neighbours among `all` are joined. */
export function leadRanges(leads, all) {
  const isNext = (lead, next) => all.includes(lead) && all[all.indexOf(lead) + 1] === next;
  const ranges = [];
  leads.forEach((lead, at) =>
    at && isNext(leads[at - 1], lead) ? ranges.at(-1).push(lead) : ranges.push([lead]),
  );
  const text = (range) =>
    [...new Set([range[0], range.at(-1)])].map((lead) => Number(lead.toFixed(2))).join("–");
  return `${ranges.map(text).join(", ")} h`;
}
