"""Describing a system, and going by its description"""
