"""Pictures, pages and summaries of what the other packages make."""
