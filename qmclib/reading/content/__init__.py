"""In: one cell, name or option, as a user spelled it.
Out: what it means, and the raw table and the parts that every stage passes on."""
