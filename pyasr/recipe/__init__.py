"""What runs a recipe: its settings, its work folder, and its jobs."""
