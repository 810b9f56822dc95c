"""The support of FLW305: what a class or a module has, and what a constructor has set so far."""
