"""The options of prepare-custom, validate-data and fix-data that fill the fields of `VocabularyOptions`."""

from pyasr.cli.command import option, options

vocabulary_options = options(
    option("--lexicon", None, "Lines of 'word phone...'. Without one, each letter is a phone."),
    option("--normalize", True, "Ignore case, punctuation and remarks such as [noise]."),
)
