"""Lexicons, language models and grammars"""
