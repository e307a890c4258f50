"""Read the column that names the weather model. The runs of two models are never taken for one."""

import re

import polars as pl

from windloom.core.arrays import Integers
from windloom.core.data.ensemble import DEFAULT_NWP
from windloom.ingest import limits
from windloom.ingest.options import ReadOptions
from windloom.ingest.spelling import squashed
from windloom.ingest.tables.columns.key_names import key_name
from windloom.ingest.tables.columns.labels import NO_LABEL, Numbering, Spellings, checked_id
from windloom.ingest.tables.columns.layout import Layout
from windloom.ingest.tables.formats.table import Block, Table, as_text, listed, quoted

# Columns that may name a model, or something else such as the file that a row came from.
_PERHAPS = re.compile(
    "(data|forecast)?(source|provider|vendor)|cent(re|er)|origin|system|product|dataset|quelle"
)
# Words for a part of one model's output, or for the way that it came.
_NO_MODEL = re.compile(
    "(?<![a-z])(cf|pf|fc|ef|ge[cp]|enfo|oper|ctr?l|control|perturbed|ens|mem(ber)?|an|anl|analysis|fcst|forecast"
    "|api|s?ftp|https?|s3|aws|mirror|archive|backfill|live|realtime|cache|manual|upload|download|file)(?![a-z])"
)


class Models:
    def __init__(self, table: Table, layout: Layout, options: ReadOptions) -> None:
        self.table, self.column = table, layout.keys.get("nwp")
        self.numbering: Numbering[str] = Numbering(table, "weather models", limits.MAX_MODELS)
        self.spellings = Spellings()
        if layout.kind != "forecasts" or "nwp" in options.columns:
            return
        if self.column is None:
            self._refuse_unnamed_models(layout)
        elif key_name(table.header[self.column]).rank:
            if self._names_members(self.column, layout.keys.get("member")):
                self.column = None
            else:
                table.assumed.add("nwp_column")

    @property
    def names(self) -> list[str]:
        return self.numbering.labels or [DEFAULT_NWP]

    def read(self, block: Block) -> Integers | None:
        """Each row's index into `names`, or None without such a column."""
        if self.column is None:
            return None
        codes, names = block[self.column].convert(self._name)
        numbers = self.numbering.of(names).take(codes)
        if DEFAULT_NWP in self.numbering.numbers and len(self.names) > 1:
            blank = (block[self.column].distinct[1] == "").to_numpy()[codes]
            block[self.column].refuse(blank, "names no weather model, but other rows do.")
        return numbers

    def _name(self, text: str) -> str:
        if not text or text.lower() in NO_LABEL:
            return DEFAULT_NWP
        return self.spellings.check(
            checked_id(text.replace("/", "-"), "weather model's name", self.table.guessed_encoding)
        )

    def _names_members(self, at: int, member: int | None) -> bool:
        """Whether a column like `model` has gec00, gep01 and so on, one for each member."""
        if member is None or len({_without_numbers(name) for name in self.table.sample(at)}) != 1:
            return False
        pairs: set[tuple[str, str]] = set()
        for block in self.table.blocks([at, member]):
            pairs |= set(
                pl.DataFrame({str(c): as_text(block[c].values) for c in (at, member)}).unique().iter_rows()
            )
            names, members = map(set, zip(*pairs, strict=True))
            if not len(pairs) == len(names) == len(members) or len(set(map(_without_numbers, names))) > 1:
                return False
        return len(pairs) > 1

    def _refuse_unnamed_models(self, layout: Layout) -> None:
        table = self.table
        for at, title in enumerate(table.header):
            if at in layout.keys.values() or not _PERHAPS.fullmatch(squashed(title)):
                continue
            names: set[str] = set()
            for block in table.blocks([at]):
                names |= set(map(_model_part, block[at].distinct[1])) - {"", _model_part(title)}
                if len(names) > 1:
                    raise table.error(
                        f"column {quoted(title)} has {listed(sorted(names))}, perhaps weather models. Use "
                        f"--columns nwp={title} to keep them apart, or --columns nwp=- if they are one."
                    )


def _model_part(text: str) -> str:
    """What is left to tell models apart. Without its numbers, a file's name is the same for every run."""
    numbers = "[0-9]+" if re.search(r"\.[a-z][a-z0-9]{1,6}$", text) else "[0-9]{2,}"
    return re.sub(numbers, "", _NO_MODEL.sub("", text.lower())).strip(" ._-/")


def _without_numbers(text: str) -> str:
    return re.sub(r"[\W\d_]", "", _NO_MODEL.sub("", text.lower()))
