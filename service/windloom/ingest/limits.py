"""Limits on input, far above real use."""

MAX_FILE_BYTES = 4 * 2**30
MAX_UNPACKED_BYTES = 8 * 2**30
MAX_MEMBERS = 500
MAX_LEADS = 1000
MAX_LEAD_HOURS = 2400
# Cells (lead by member, or observation times) of one file; this bounds the memory its result takes.
MAX_VALUES = 100_000_000
