// Prices as they are typed, or pasted from a spreadsheet.

export class PriceError extends Error {}

function price(text, at) {
  const plain = text.replace("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain)) {
    throw new PriceError(`Price ${at + 1}, ${text}, can be read two ways. Write it with a decimal point.`);
  }
  if (!/^[+-]?(\d+[.,]?\d*|\.\d+)$/.test(plain)) {
    throw new PriceError(`Price ${at + 1}, ${text.slice(0, 20) || "an empty cell"}, is not a number.`);
  }
  return Number(plain.replace(",", "."));
}

/** One number or a list. A comma within a cell is a decimal mark, unless the cell is the whole list. */
function priceList(text) {
  // An empty cell is kept and refused: dropping it would move the later prices to other periods.
  const cells = text.trim().split(/ *(?:,?\r?\n|[\t;]|, ) *| +/);
  const prices = (cells.length === 1 && text.split(",").length > 2 ? cells[0].split(",") : cells).map(price);
  return prices.length === 1 ? prices[0] : prices;
}

/** Null until both are given. Two columns pasted into the first field stand for both. */
export function readPrices(over = "", under = "") {
  const rows = over
    .trim()
    .split(/\r?\n/)
    .map((row) => row.split(/[\t;]/));
  if (rows.length > 1 && rows.some((cells) => cells.length > 1)) {
    if (under.trim() || rows.some((cells) => cells.length !== 2)) {
      throw new PriceError("Paste one column into each field, or two columns into the first field alone.");
    }
    [over, under] = [0, 1].map((column) => rows.map((cells) => cells[column].trim() || "–").join("\n"));
  }
  return over.trim() && under.trim() ? { over_price: priceList(over), under_price: priceList(under) } : null;
}
