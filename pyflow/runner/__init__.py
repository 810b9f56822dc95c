"""A run over many files: the cache, worker processes, and writing results."""
