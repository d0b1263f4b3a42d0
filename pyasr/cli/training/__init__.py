"""Training and alignment"""
