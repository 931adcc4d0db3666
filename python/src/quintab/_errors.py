"""The exceptions that say why an index cannot be read."""


class QuintabError(Exception):
    """An index cannot be read."""


class DamagedIndexError(QuintabError):
    """A file has failed a check, or a shard is missing or stale."""


class UnsupportedFormatError(QuintabError):
    """The path is not an index, or its format is too new or too old for this package."""


class NotFrozenError(QuintabError):
    """The file is a table, which must be frozen before this package can read it."""
