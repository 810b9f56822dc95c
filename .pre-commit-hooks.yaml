- id: pyflow
  name: pyflow
  description: Report bugs that follow a path, such as dead stores, unbound reads and uses of None.
  entry: pyflow check --force-exclude
  language: python
  types_or: [python, jupyter]
  require_serial: true
- id: pyflow-project
  name: pyflow (whole project)
  description: Report what a commit newly breaks, in the files that it leaves unchanged too.
  entry: pyflow check --since HEAD --tracked-only
  language: python
  pass_filenames: false
  always_run: true # Or a commit that only deletes a module would skip it.
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: 3.2.0
- id: pyflow-fix
  name: pyflow fix
  description: Apply pyflow's safe fixes, and report what is left.
  entry: pyflow fix --force-exclude
  language: python
  types_or: [python, jupyter]
  require_serial: true
