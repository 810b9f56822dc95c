"""What is known of builtin types, the standard library and common packages, whatever file uses them."""
