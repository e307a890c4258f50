// Prices as they are typed, or pasted from a spreadsheet.

export class PriceError extends Error {}

const mayBeThousands = (text) => /^[+−-]?[1-9]\d{0,2}[.,]\d{3}$/.test(text);

function price(text, at, all) {
  const plain = text.replace("−", "-");
  // A pasted 1.250 is 1250 in much of Europe, unless another price shows that the point is decimal.
  const isDecimal = () => all.length === 1 || all.some((cell) => cell.includes(".") && !mayBeThousands(cell));
  if (mayBeThousands(text) && (text.includes(",") || !isDecimal())) {
    throw new PriceError(`Price ${at + 1}, ${text}, can be read two ways. Write it like 1250 or 1.25.`);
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
