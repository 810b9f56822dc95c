"""FLW6: iterators, resources, containers, closures and coroutines."""
