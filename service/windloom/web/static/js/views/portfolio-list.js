// All portfolios.

import { linkTo } from "../address.js";
import { html } from "../dom.js";
import { counted } from "../format.js";
import { card, cards, code, empty, heading, table, twoLines } from "../parts/blocks.js";
import { paging } from "../parts/controls.js";
import { stationList } from "../parts/standing.js";
import { moment } from "../time.js";

const PAGE_SIZE = 25;

export async function portfolioList(get, { params }) {
  const { total } = await get(["portfolios"], { limit: 1 });
  const { start, pager } = paging(params.page, total, PAGE_SIZE);
  const { items } = await get(["portfolios"], { limit: PAGE_SIZE, offset: start });
  const rows = items.map(({ id, name, stations, version, valid_from: since }) => [
    twoLines(html("a", { href: linkTo("portfolios", id) }, name || id), name && id),
    twoLines(counted(stations.length, "station"), stationList(stations)),
    twoLines(`Version ${version}`, `since ${moment(since)}`),
  ]);
  const list = rows.length
    ? html(
        "div",
        { class: "listing" },
        table("Portfolios", ["Portfolio", { name: "Stations" }, { name: "Definition" }], rows),
      )
    : empty(
        "No portfolios yet",
        "Give stations a meter or a power curve, then name a set of them with ",
        code("PUT /v1/portfolios/{id}"),
        ".",
      );
  return {
    title: "Portfolios",
    content: [
      heading("Portfolios", null, "Sets of stations whose power is added up, scenario by scenario."),
      cards(card({ id: "portfolios", title: counted(total, "portfolio") }, list, pager)),
    ],
  };
}
