"""What the lines above a header state."""

import re


def stated_facts(preamble: list[str]) -> dict[str, str]:
    """Lines like `# Time zone: UTC`, by their key in lower case without spaces."""
    pairs = (re.fullmatch(r"[#\s]*([A-Za-z][A-Za-z _]{0,30})[:=,][\s,]*(\S.*)", line) for line in preamble)
    return {re.sub("[ _]", "", pair[1].lower()): pair[2].strip() for pair in pairs if pair}
