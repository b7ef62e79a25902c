"""In: a file of any kind; `detect` tells which, and each other module reads one kind.
Out: its parts, which are its variables, lists or blocks, loaded only when picked."""
