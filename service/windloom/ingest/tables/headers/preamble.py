"""What the lines above a header state."""

import re

from windloom.ingest.spelling import plain
from windloom.ingest.tables.formats.table import Table

_START = r"\b(?:begin(?:ning|n)?|start(?:ing)?|anfang|début)\b"
_INTERVAL = r"(?:step|interval+|period|averag|hour|minute|record)"
_STARTS = re.compile(
    rf"(?:stamps?|stempel|\btimes?\b|horodatage).{{0,40}}{_START}.{{0,40}}{_INTERVAL}"
    rf"|(?:stamps?|stempel)\W+(?:(?:position|convention|type|at|is|are|the)\W+)*(?:{_INTERVAL}\w*\W+)?{_START}\W*$"
    rf"|{_INTERVAL}\w*[ -]{_START}.{{0,20}}(?:stamp|convention)"
    rf"|(?:stamps?|\btimes?\b).{{0,20}}{_INTERVAL}[ -]{_START}\W*$"
)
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
    facts = stated_facts(table.preamble)
    if zone := facts.get("timezone") or facts.get("zeitzone"):
        table.zone = re.sub(r" ?(hrs?|hours?|h)$", "", zone.strip("()[] "))
    elif re.search("[1-9]", offset := facts.get("utcoffset") or facts.get("offsetfromutc") or ""):
        table.zone = offset if re.fullmatch("[-+][0-9]{2}:[0-9]{2}", offset) else f"an offset of {offset}"
    columns = {title: at for at, title in enumerate(table.header) if title}
    for line in table.preamble:
        text = plain(line[:1000]).replace("_", " ")
        table.stamps_start |= bool(_STARTS.search(text)) and not re.search(r"\b(not|end)\b", text)
        if length := _LENGTH.search(text):
            table.interval_minutes = int(length[1]) or None
        at, description = _legend_entry(line[:1000], columns)
        if at is not None:
            table.legend[at] = f"{table.legend.get(at, '')}; {description}".removeprefix("; ")[:1000]
        for found in _MISSING.finditer(text):
            table.missing.setdefault(at, []).append(float(found[1] or found[2]))


def _legend_entry(line: str, columns: dict[str, int]) -> tuple[int | None, str]:
    """A line like `FF : wind speed (in 0.1 m/s)`, or `long_name,wind_speed,Wind speed,knots`."""
    text = re.sub(r"^[#%*\s]*(?:(?:long_name|units?|comments?|missing_value)[,:]\s*)?", "", line)
    for end in re.finditer(
        r"\s*[:=,\t][-\s,:]*|\s+-\s+|\s{2,}|\s(?=[(\[]|in\s)|(?<=[A-Z0-9]{2})\s", text[:120]
    ):
        if (title := text[: end.start()]) in columns:
            return columns[title], text[end.end() :]
    return None, ""
