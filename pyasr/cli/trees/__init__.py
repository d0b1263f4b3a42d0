"""Decision trees"""
