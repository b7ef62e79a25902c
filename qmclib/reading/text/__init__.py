"""In: the bytes of a text file.
Out: its characters, and its blocks of rows as parts, with the names of their columns."""
