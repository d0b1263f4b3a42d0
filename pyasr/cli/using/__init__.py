"""Using a trained model"""
