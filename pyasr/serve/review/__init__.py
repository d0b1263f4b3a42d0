"""The review page: correcting the drafts of a folder of recordings in a browser, and searching them."""
