"""pyflow's language server, which `pyflow server` starts. Nothing here is public."""
