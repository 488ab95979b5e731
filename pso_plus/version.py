"""The version, which pyproject.toml reads from here."""

__version__ = "2.0.0"
