"""In: a file's parts, and the user's options.
Out: the levels or the matrix, with what was left out; or a question, where that is unsure."""
