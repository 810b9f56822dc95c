"""What a callee does, from the models, the settings and this file's own code."""
