"""The limits on input, set well above real use. docs/server.md lists them."""

NAME_LENGTH = 200  # characters in the name of a dataset or a case
ID_BYTES = 4_000  # UTF-8 bytes in an id; with the dataset's name it must fit Neo4j's index key of about 8 KB
MEMBERS = 100_000  # members of one record
LINE_BYTES = 64 * 2**20  # one line of a table
COLUMNS = 16_384  # of a table: as many as a spreadsheet holds
AMOUNT_DIGITS = 100  # on either side of the point; 256 bits take 78, and a float holds any sum or product of two
ARCHIVE_LAYERS = 3
NESTING = 100  # levels of JSON, XML or YAML
EXPANSION = 1_000  # times its own size that a compressed file may grow, once it is past EXPANSION_FREE_BYTES
EXPANSION_FREE_BYTES = 64 * 2**20
PATTERN_LETTERS = 26
PATTERN_ARROWS = 200  # five nodes can hold 180 hyperedges, and every name that is printed can be matched
NOTE_BYTES = 2**20
ENTRY_BYTES = 32 * 2**20  # one entry of a case
QUERY_SECONDS = 600  # the default for a user's Cypher; `timeout` changes it
MAX_DEGREE = 10_000  # records of a node at which a trace stops, by default
MAX_RECORDS = 100_000  # records after which a trace ends, by default
