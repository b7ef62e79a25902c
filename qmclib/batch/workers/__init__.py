"""In: runs. `local` or `cluster` gives each a process, in which `execute` drives its `kernel`.
Out: each run's files, or why it failed. Only those processes import Jupyter."""
