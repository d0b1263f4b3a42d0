"""Feature transforms and speaker adaptation"""
