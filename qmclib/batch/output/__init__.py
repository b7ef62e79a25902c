"""In: the files of finished runs.
Out: a folder with their manifest, summary and pages, in which nothing of the user's is lost."""
