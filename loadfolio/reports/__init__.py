"""Tables in, HTML out.

The modules here are the kit: `page` has a report's parts, `charts` draws, `words` and `titles` put numbers
into words, and `render` writes the file. Each folder holds the sections of one kind of report.
"""
