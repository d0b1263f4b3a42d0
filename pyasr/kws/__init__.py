"""Keyword search: an index of what the recogniser may have heard, and queries of it. See docs/guides/searching.md."""
