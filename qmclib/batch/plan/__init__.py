"""In: the names of notebooks, and parameters as a user typed them.
Out: checked runs, which hold all that a worker needs. Jupyter is not imported."""
