- id: pyflow
  name: pyflow
  description: Report bugs that follow a path, such as dead stores, unbound reads and uses of None.
  entry: pyflow check --force-exclude
  language: python
  types_or: [python, jupyter]
  require_serial: true
- id: pyflow-fix
  name: pyflow fix
  description: Apply pyflow's safe fixes, and report what is left.
  entry: pyflow fix --force-exclude
  language: python
  types_or: [python, jupyter]
  require_serial: true
