"""Graphs and decoding"""
