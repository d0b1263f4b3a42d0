"""Templates and dynamic time warping"""
