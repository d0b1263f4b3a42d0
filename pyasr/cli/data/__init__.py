"""Data directories and corpora"""
