"""What the lines above a header state."""

import re

from windloom.ingest.spelling import plain, squashed
from windloom.ingest.tables.formats.table import Table

_INTERVAL = r"(?:step|interval+|period|averag|hour|minute|record)"
# Sentences that put the stamp at {0} of its interval.
_STAMPED = (
    rf"(?:stamp|stempel|label|horodatage|\btimes?\b(?! of)).{{{{0,40}}}}\b{{0}}\b.{{{{0,40}}}}{_INTERVAL}"
    rf"|(?:stamps?|stempel)\W+(?:(?:position|convention|type|at|is|are|the)\W+)*{{0}}\W*$"
    rf"|{_INTERVAL}\w*[ -]{{0}}\b.{{{{0,20}}}}(?:stamp|convention)"
    rf"|(?:stamp|\btimes?\b).{{{{0,20}}}}{_INTERVAL}[ -]{{0}}\W*$"
)
_STARTS = re.compile(
    _STAMPED.format("(?:begin(?:ning|n)?|start(?:ing)?|anfang|début)")
    + rf"|{_INTERVAL}\w* (?:following|after|(?:beginning|starting) at) (?:the|each|its) (?:time|stamp)"
)
_ENDS = re.compile(_STAMPED.format("(?:end(?:ing|e)?|fin)"))
_MIDDLES = re.compile(_STAMPED.format("(?:middle|mid-?point|cent(?:er|re)|mitte)"))
_LENGTH = re.compile(r"(?:interval+|resolution|time ?step|averaging)\D{0,20}\b([0-9]{1,2}) ?min")
_MARK = r"(-[0-9]+(?:\.[0-9]+)?|(?:77|88|99)[0-9]*(?:\.[0-9]+)?|32767|65535)(?![0-9])"
_ABSENT = r"(?:missing|no[ _]?data|fehlwert|fill[ _]?value|invalid|not available|ontbre)"
_MISSING = re.compile(
    rf"{_ABSENT}[^0-9]{{0,100}}?(?<![0-9.]){_MARK}|(?<![0-9.]){_MARK}[ =:,]+(?:\w+ )?{_ABSENT}"
)


def stated_facts(preamble: list[str]) -> dict[str, str]:
    """Lines like `# Time zone: UTC`, by their key in lower case without spaces."""
    pairs = (re.fullmatch(r"[#\s]*([A-Za-z][A-Za-z _]{0,30})[:=,][\s,]*(\S.*)", line) for line in preamble)
    return {re.sub("[ _]", "", pair[1].lower()): pair[2].strip() for pair in pairs if pair}


def read_preamble(table: Table) -> None:
    """Add to the table its zone, which end of an interval it stamps, its legend and its missing marks."""
    table.zone = _stated_zone(table.preamble)
    columns = {title: at for at, title in enumerate(table.header) if title}
    for line in table.preamble:
        text = plain(line[:1000]).replace("_", " ")
        claim = re.sub(r"\b(not|rather than|instead of)\b[^,.;]*", "", text)
        if not re.search(r"\bend\b|[0-9]{4}", claim):
            table.stamps_start |= bool(_STARTS.search(claim))
            table.stamps_middle |= bool(_MIDDLES.search(claim))
        table.stamps_end |= bool(_ENDS.search(claim))
        if length := _LENGTH.search(text):
            table.interval_minutes = int(length[1]) or None
        at, description = _legend_entry(line[:1000], columns)
        if at is not None:
            table.legend[at] = f"{table.legend.get(at, '')}; {description}".removeprefix("; ")[:1000]
        for found in _MISSING.finditer(text):
            table.missing.setdefault(at, []).append(float(found[1] or found[2]))


def _stated_zone(preamble: list[str]) -> str | None:
    """A zone that may be the site's and not the stamps' comes back in words, so that --timezone is needed."""
    facts = stated_facts(preamble)
    if zone := facts.get("timezone") or facts.get("zeitzone"):
        return re.sub(r" ?(hrs?|hours?|h)$", "", re.sub(r"^\((.*)\)$", r"\1", zone))
    offsets = [facts.get("utcoffset", ""), facts.get("offsetfromutc", "")]
    for line, below in zip(preamble, [*preamble[1:], ""], strict=False):
        names, values = line.split(","), below.split(",")
        for at, name in enumerate(map(squashed, names[:100])):
            if name in ("timezone", "datatimezone", "utcoffset"):  # its value is beside it or below it
                offsets += names[at + 1 : at + 2] + (values[at : at + 1] if len(values) == len(names) else [])
    offset = next((text for text in offsets if re.fullmatch(r"[-+]?[0:.]*[1-9][0-9:.]*( ?\w+)?", text)), None)
    return offset and f"an offset of {offset}"


def _legend_entry(line: str, columns: dict[str, int]) -> tuple[int | None, str]:
    """A line like `FF : wind speed (in 0.1 m/s)`, or `long_name,wind_speed,Wind speed,knots`."""
    text = re.sub(r"^[#%*\s]*(?:(?:long_name|units?|comments?|missing_value)[,:]\s*)?", "", line)
    text = re.sub(r"^scale_factor,([^,]*),(?!1(\.0*)?$)", r"\1,scaled by ", text)
    for end in re.finditer(
        r"\s*[:=,;\t][-\s,:]*|\s+-\s+|\s{2,}|\s(?=[(\[]|in\s)|(?<=[A-Z0-9]{2})\s", text[:120]
    ):
        if (title := text[: end.start()]) in columns:
            return columns[title], text[end.end() :]
    return None, ""
