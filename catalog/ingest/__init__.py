"""Finding studies on disk and storing them."""
