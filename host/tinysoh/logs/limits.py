"""The largest input that is read."""

FILE_BYTES = 8 << 30
"""Of text, after unpacking."""
BINARY_BYTES = 1 << 30
"""Of a workbook, Parquet or Neware file, after unpacking: these are held in memory whole."""
SMALL_TABLE_BYTES = 64 << 20
LINE_BYTES = 1 << 20
COLUMNS = 4096
ROWS = 100_000_000
SHEET_CELLS = 50_000_000
TITLE_LINES = 5000
PACKING_RATIO = 200
"""Real logs shrink 3 to 30 times. Applies from `ALWAYS_UNPACKED_BYTES` on."""
ALWAYS_UNPACKED_BYTES = 16 << 20
