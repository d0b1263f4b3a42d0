"""The options of prepare-custom, validate-data and fix-data that fill the fields of `VocabularyOptions`."""

from pyasr.cli.command import option, options

vocabulary_options = options(
    option("--lexicon", None, "Lines of 'word phone...'. Without one, each letter is a phone."),
    option("--orthography", None, "Lines of 'letter phone...', or a CLDF profile, for the words of no lexicon."),
    option("--language", None, "A code such as tr or pt-BR, for its capitals and for reading numerals aloud."),
    option("--normalize", True, "Ignore case, punctuation and remarks such as [noise]."),
)
