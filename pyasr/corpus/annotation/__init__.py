"""Transcripts as people keep them: Praat's and ELAN's tiers, subtitles, tables of times, and plain text.

The parsers are our own, because the libraries lose text: praatio trims labels, python-docx drops tracked insertions,
pysubs2 refuses a file for one bad time, and pylangacq ends an utterance at its first pair of times.
"""
