"""Limits on input, far above real use."""

MAX_FILE_BYTES = 4 * 2**30
MAX_UNPACKED_BYTES = 8 * 2**30
MAX_MEMBERS = 500
MAX_MODELS = 50
MAX_HEIGHTS = 10
MAX_LEADS = 1000
MAX_LEAD_HOURS = 2400
# Cells (lead by member, or observation times) of one file; this bounds the memory its result takes.
MAX_VALUES = 100_000_000
MAX_STATIONS = 100_000
MAX_RUNS = 1_000_000
# A run is a full lead by member array, so scattered rows would take far more memory than the file suggests.
MAX_CELLS_PER_VALUE = 50

MAX_ARCHIVE_FILES = 10_000
MAX_ARCHIVE_DEPTH = 3
# Unpacked size over packed size. Small files may pack better than this.
MAX_PACKING_RATIO = 250

MAX_COLUMNS = 5000
MAX_PREAMBLE_LINES = 20_000
MAX_LINE_BYTES = 2**20
# JSON documents and workbooks cannot be read in blocks.
MAX_JSON_BYTES = 128 * 2**20
MAX_WORKBOOK_BYTES = 512 * 2**20
MAX_SHEET_CELLS = 20_000_000

FIRST_YEAR = 1850
LAST_YEAR = 2099
