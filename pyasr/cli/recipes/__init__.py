"""Recipes"""
