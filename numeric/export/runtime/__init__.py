"""What exported code calls. It is written once, in the small part of Python that every target can translate.

Every array is a column, with one entry or with one for each point. Docstrings are exported, and comments are not.
Only `primitives` may use the rest of Python: each other language has a file of its own in its place.
"""
