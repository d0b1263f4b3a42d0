"""Language models and grammars."""
