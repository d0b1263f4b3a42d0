# What the labs change in any recipe, so that its files are those of a textbook.
lang: {position_dependent_phones: false}
mono: {utterances: 0}
pitch: false
