- id: pyflow
  name: pyflow
  description: Report dead stores and loop invariants.
  entry: pyflow check
  language: python
  types: [python]
  require_serial: true
- id: pyflow-fix
  name: pyflow fix
  description: Apply pyflow's safe fixes, and report what is left.
  entry: pyflow fix
  language: python
  types: [python]
  require_serial: true
