"""How large an input may be. Each limit is checked before the memory it guards is taken."""

FILE_BYTES = 500_000_000  # also after unpacking, and for all the files of one table together
FILES = 20_000
ARCHIVE_DEPTH = 4
TABLE_CELLS = 50_000_000
TABLE_COLUMNS = 10_000
LINE_CHARACTERS = 1_000_000
SHEET_ROWS = 1_048_576  # Excel's own
GRID_PERIODS = 20_000_000
YAML_BYTES = 2_000_000
YAML_DEPTH = 30
YAML_VALUES = 200_000  # with every alias written out
