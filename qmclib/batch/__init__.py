"""In: a command's notebooks and parameters. `plan` checks them, and `workers` run them.
Out: a folder of figures or a sweep's summary, with a gallery, which `output` keeps."""
