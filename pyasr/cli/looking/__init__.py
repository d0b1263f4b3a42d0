"""Looking inside files"""
